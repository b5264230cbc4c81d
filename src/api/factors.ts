import { z } from 'zod';
import type { Factors } from '../accounts/factors/factors.js';
import type { Passkeys } from '../accounts/factors/passkeys.js';
import type { Totp } from '../accounts/factors/totp.js';
import { attestation } from '../accounts/factors/webauthn.js';
import type { Invitations } from '../accounts/invitations.js';
import type { Origins } from '../http/origins.js';
import { factorsRecord, invitationRecord, passkeyRecord } from '../model/factors.js';
import { endpoint, type Endpoint, expiry, onePage, pageOf } from './endpoint.js';

interface Parts {
  origins: Origins;
  factors: Factors;
  totp: Totp;
  passkeys: Passkeys;
  invitations: Invitations;
}

const proof = z.strictObject({
  currentPassword: z
    .string()
    .optional()
    .describe('Not needed within five minutes of logging in with a passkey'),
});
const recoveryCodes = z.array(z.string()).describe('Shown this once');

export function ownFactorEndpoints({ origins, factors, totp, passkeys }: Parts): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/me/factors',
      summary: "The caller's second factors",
      forEnrolment: true,
      response: factorsRecord,
      handle: ({ caller }) => factors.show(caller, caller.username),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/totp',
      summary: 'Begin to set up an authenticator app',
      forEnrolment: true,
      body: proof,
      response: z.object({ uri: z.string().describe('An otpauth URI, for a QR code') }),
      async handle({ visit, caller, body }) {
        const host = URL.parse(origins.forUsers(visit.req))?.hostname ?? '';
        return { uri: await totp.begin(caller, body.currentPassword, host) };
      },
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/totp/confirm',
      summary: 'Turn the app on, with a code from it',
      forEnrolment: true,
      body: z.strictObject({ code: z.string().max(64) }),
      response: z.object({ recoveryCodes }),
      handle: async ({ caller, body }) => ({ recoveryCodes: await totp.confirm(caller, body.code) }),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/me/totp',
      summary: 'Remove the authenticator app',
      body: proof,
      handle: ({ caller, body }) => totp.remove(caller, body.currentPassword),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/recovery-codes',
      summary: 'Replace the recovery codes',
      body: proof,
      response: z.object({ recoveryCodes }),
      handle: async ({ caller, body }) => ({
        recoveryCodes: await factors.renewRecoveryCodes(caller, body.currentPassword),
      }),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/me/passkeys',
      summary: "List the caller's passkeys",
      response: pageOf(passkeyRecord),
      handle: ({ caller }) => onePage(factors.show(caller, caller.username).then((own) => own.passkeys)),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/passkeys/options',
      summary: 'The options for navigator.credentials.create',
      forEnrolment: true,
      body: proof,
      response: z.looseObject({ challenge: z.string() }),
      handle: async ({ visit, caller, body }) => ({
        ...(await passkeys.begin(caller, body.currentPassword, origins.forUsers(visit.req))),
      }),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/passkeys',
      summary: 'Add the passkey that was made from those options',
      forEnrolment: true,
      body: z.strictObject({ name: z.string(), response: attestation }),
      status: 201,
      response: passkeyRecord.extend({ recoveryCodes: recoveryCodes.optional() }),
      handle: ({ visit, caller, body }) => passkeys.add(caller, body, origins.forUsers(visit.req)),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/me/passkeys/{passkey}',
      summary: 'Remove a passkey',
      body: proof,
      handle: ({ caller, params, body }) => passkeys.remove(caller, params.passkey, body.currentPassword),
    }),
  ];
}

/** How an admin lets someone in, or back in. */
export function recoveryEndpoints({ origins, factors, invitations }: Parts): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/users/{username}/factors',
      summary: "A user's second factors (admins)",
      response: factorsRecord,
      handle: ({ caller, params }) => factors.show(caller, params.username),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/users/{username}/factors',
      summary: "Remove all of a user's second factors, and end their sessions (admins)",
      handle: ({ caller, params }) => factors.reset(caller, params.username),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/users/{username}/invitation',
      summary: 'Make a link with which the user sets a password, once (admins)',
      body: z.strictObject({ expiresAt: expiry }),
      status: 201,
      response: invitationRecord,
      handle: ({ visit, caller, params, body }) =>
        invitations.create(caller, params.username, origins.forUsers(visit.req) + visit.base, body.expiresAt),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/users/{username}/invitation',
      summary: 'Whether such a link is open, and until when (admins)',
      response: z.object({ expiresAt: invitationRecord.shape.expiresAt.nullable() }),
      handle: async ({ caller, params }) => ({
        expiresAt: await invitations.openUntil(caller, params.username),
      }),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/users/{username}/invitation',
      summary: 'Withdraw that link (admins)',
      handle: ({ caller, params }) => invitations.revoke(caller, params.username),
    }),
  ];
}
