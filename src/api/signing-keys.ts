import { Router } from 'express';
import { z } from 'zod';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { signingKeyRecord } from '../model/sign-on.js';
import type { SigningKeys } from '../upstream/signing-keys.js';
import { type Description, endpoint, type Endpoint, onePage, pageOf } from './endpoint.js';

interface Parts {
  settings: Settings;
  signingKeys: SigningKeys;
}

export const JWKS_ROUTE: Description = {
  method: 'get',
  path: '/-/jwks.json',
  summary: 'The public keys of the signed identity, if that is on',
  response: z.object({ keys: z.array(z.looseObject({ kid: z.string() })) }),
  open: true,
};

export function jwksRoute({ settings, signingKeys }: Parts): Router {
  return Router().get(JWKS_ROUTE.path, async (_req, res) => {
    if (!settings.signedIdentity)
      throw new FilewardenError('not-found', 'The setting signedIdentity is off.');
    const keys = await signingKeys.published();
    res.set('cache-control', 'max-age=300').json(keys);
  });
}

export function signingKeyEndpoints({ signingKeys }: Parts): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/signing-keys',
      summary: 'List the keys of the signed identity (admins)',
      response: pageOf(signingKeyRecord),
      handle: ({ caller }) => onePage(signingKeys.list(caller)),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/signing-keys/rotate',
      summary: 'Sign with the next key from now on (admins)',
      body: z.strictObject({ revoke: z.boolean().optional().describe('Withdraw all earlier keys at once') }),
      response: pageOf(signingKeyRecord),
      handle: ({ caller, body }) => onePage(signingKeys.rotate(caller, body)),
    }),
  ];
}
