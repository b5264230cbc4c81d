// The two ceremonies of WebAuthn, with nothing of ours in them but the challenge.
import { hash } from 'node:crypto';
import { isIP } from 'node:net';
import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
  WebAuthnCredential,
} from '@simplewebauthn/server';
import { z } from 'zod';
import type { UserRow } from '../../db/account-tables.js';
import type { Sql } from '../../db/database.js';
import { spendChallenge } from '../../db/ticket-table.js';
import type { Vault } from '../../db/vault.js';
import { FilewardenError } from '../../errors.js';
import type { PasskeyRow } from './passkey-table.js';

const CHALLENGE_MS = 5 * 60_000;
/** An answered challenge is remembered for longer than an instance's clock may lag. */
const SPENT_MS = 3_600_000;
const TRANSPORTS = new Set(['ble', 'cable', 'hybrid', 'internal', 'nfc', 'smart-card', 'usb']);

const base64url = z.string().regex(/^[\w-]+$/, 'must be base64url');
const credential = { id: base64url.max(1400), rawId: base64url, type: z.literal('public-key') };

export const attestation = z.object({
  ...credential,
  response: z.object({
    clientDataJSON: base64url,
    attestationObject: base64url,
    transports: z.array(z.string()).max(20).optional(),
  }),
});
export const assertion = z.object({
  ...credential,
  response: z.object({ clientDataJSON: base64url, authenticatorData: base64url, signature: base64url }),
});
export type Attestation = z.infer<typeof attestation>;
export type Assertion = z.infer<typeof assertion>;

/** A challenge is good only for the purpose for which it was made. */
export interface Ceremony {
  origin: string;
  purpose: string;
}

export class WebAuthn {
  readonly #database: Sql;
  readonly #vault: Vault;

  constructor({ database, vault }: { database: Sql; vault: Vault }) {
    this.#database = database;
    this.#vault = vault;
  }

  async creationOptions(
    ceremony: Ceremony,
    user: UserRow,
    existing: PasskeyRow[],
  ): Promise<PublicKeyCredentialCreationOptionsJSON> {
    const { generateRegistrationOptions } = await import('@simplewebauthn/server');
    return generateRegistrationOptions({
      ...(await this.#challenge(ceremony)),
      rpName: 'Filewarden',
      userName: user.username,
      userDisplayName: user.username,
      // It outlasts a rename, and differs between installations that share a host name.
      userID: new Uint8Array(hash('sha256', `${user.id} ${user.created_at.getTime()}`, 'buffer')),
      excludeCredentials: existing.map(descriptorOf),
      authenticatorSelection: { residentKey: 'preferred', userVerification: 'preferred' },
    });
  }

  /** With no passkeys named, the browser offers any that it has for this host. */
  async requestOptions(
    ceremony: Ceremony,
    named?: PasskeyRow[],
  ): Promise<PublicKeyCredentialRequestOptionsJSON> {
    const { generateAuthenticationOptions } = await import('@simplewebauthn/server');
    return generateAuthenticationOptions({
      ...(await this.#challenge(ceremony)),
      allowCredentials: named?.map(descriptorOf),
      userVerification: named ? 'discouraged' : 'required',
    });
  }

  async verifyNew(ceremony: Ceremony, given: Attestation): Promise<WebAuthnCredential | undefined> {
    const { verifyRegistrationResponse } = await import('@simplewebauthn/server');
    const made = await this.#verify(ceremony, async (expected) => {
      const attestationObject = await withoutAttestation(given.response.attestationObject);
      const response = {
        ...given,
        response: { ...given.response, attestationObject },
      } as RegistrationResponseJSON;
      return (await verifyRegistrationResponse({ ...expected, response, requireUserVerification: false }))
        .registrationInfo?.credential;
    });
    // A login looks it up by the id that the browser gives, and only that one's length has been checked.
    if (made?.id !== given.id) return undefined;
    return { ...made, transports: made.transports?.filter((name) => TRANSPORTS.has(name)) };
  }

  /** @param alone whether the authenticator must have checked a PIN, a face or a finger */
  async verifyUse(
    ceremony: Ceremony,
    given: Assertion,
    passkey: PasskeyRow,
    alone: boolean,
  ): Promise<{ newCounter: number } | undefined> {
    const { verifyAuthenticationResponse } = await import('@simplewebauthn/server');
    return this.#verify(ceremony, async (expected) => {
      const { verified, authenticationInfo } = await verifyAuthenticationResponse({
        ...expected,
        response: given as AuthenticationResponseJSON,
        credential: {
          id: passkey.credential_id,
          publicKey: new Uint8Array(passkey.public_key),
          counter: Number(passkey.counter),
        },
        requireUserVerification: alone,
      });
      return verified ? authenticationInfo : undefined;
    });
  }

  async #challenge({
    origin,
    purpose,
  }: Ceremony): Promise<{ rpID: string; challenge: string; timeout: number }> {
    const rpID = hostOf(origin);
    const challenge = await this.#vault.seal(String(Date.now() + CHALLENGE_MS), `challenge ${purpose}`);
    return { rpID, challenge, timeout: CHALLENGE_MS };
  }

  /** The library throws for every fault of an answer. Our stores are asked outside it, so an outage is not taken for one. */
  async #verify<Result>(
    { origin, purpose }: Ceremony,
    check: (expected: Expectation) => Promise<Result | undefined>,
  ): Promise<Result | undefined> {
    let answered = '';
    const result = await check({
      expectedOrigin: origin,
      expectedRPID: hostOf(origin),
      expectedChallenge: (challenge) => Boolean((answered = Buffer.from(challenge, 'base64url').toString())),
    }).catch(() => undefined);
    if (result === undefined) return undefined;
    const endsAt = Number(await this.#vault.open(answered, `challenge ${purpose}`));
    if (!(Date.now() < endsAt)) return undefined;
    return (await spendChallenge(this.#database, answered, new Date(endsAt + SPENT_MS))) ? result : undefined;
  }
}

interface Expectation {
  expectedOrigin: string;
  expectedRPID: string;
  expectedChallenge: (challenge: string) => boolean;
}

function hostOf(origin: string): string {
  const host = URL.parse(origin)?.hostname;
  if (host && !isIP(host) && !host.startsWith('[')) return host;
  throw new FilewardenError('invalid', 'Passkeys need a host name, and do not work at an IP address.');
}

function descriptorOf(passkey: PasskeyRow): Pick<WebAuthnCredential, 'id' | 'transports'> {
  return { id: passkey.credential_id, transports: passkey.transports };
}

/** We ask for no attestation. Given one anyway, the library would fetch the revocation lists that its certificates name. */
async function withoutAttestation(encoded: string): Promise<string> {
  const { decodeAttestationObject, isoBase64URL, isoCBOR } = await import('@simplewebauthn/server/helpers');
  const authData = decodeAttestationObject(isoBase64URL.toBuffer(encoded)).get('authData');
  const bare = new Map<string, string | Uint8Array | Map<string, string>>([
    ['fmt', 'none'],
    ['attStmt', new Map<string, string>()],
    ['authData', authData],
  ]);
  return isoBase64URL.fromBuffer(isoCBOR.encode(bare));
}
