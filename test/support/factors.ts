import { createHmac, generateKeyPairSync, hash, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { type Client, PASSWORD } from './client.js';

export const PROOF = { currentPassword: PASSWORD };

/** What an authenticator app shows, `steps` half minutes from now. Worked out from RFC 6238, not by the gateway's library. */
export function codeFrom(key: string, steps = 0) {
  const bits = Array.from(key, (letter) =>
    'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(letter).toString(2).padStart(5, '0'),
  );
  const secret = Buffer.from(
    bits
      .join('')
      .match(/.{8}/g)!
      .map((byte) => parseInt(byte, 2)),
  );
  const counter = Buffer.alloc(8);
  counter.writeBigUInt64BE(BigInt(Math.floor(Date.now() / 30_000) + steps));
  const digest = createHmac('sha1', secret).update(counter).digest();
  return String((digest.readUInt32BE(digest[19]! & 15) & 0x7f_ff_ff_ff) % 1e6).padStart(6, '0');
}

export function wrongCodeFor(key: string) {
  const near = new Set([-2, -1, 0, 1, 2].map((steps) => codeFrom(key, steps)));
  return ['000000', '111111', '222222'].find((code) => !near.has(code))!;
}

export async function beginApp(user: Client) {
  const { body } = await user.post('/-/api/me/totp').send(PROOF).expect(200);
  return new URL(body.uri).searchParams.get('secret')!;
}

/** This spends the present code, so a login needs `codeFrom(key, 1)`. */
export async function addApp(user: Client) {
  const key = await beginApp(user);
  const spent = codeFrom(key);
  const { body } = await user.post('/-/api/me/totp/confirm').send({ code: spent }).expect(200);
  return { key, spent, recoveryCodes: body.recoveryCodes as string[] };
}

interface Manner {
  origin?: string;
  /** Whether it has checked a PIN or a finger. */
  verified?: boolean;
  /** Passkeys that are synced between devices always say 0. */
  counter?: number;
  /** The kind of attestation that it claims to give. */
  format?: string;
}

export type Passkey = ReturnType<typeof softPasskey>;

/** An authenticator and its browser, for answers that Chromium would never give. */
export function softPasskey(usualOrigin: string, idLength = 16) {
  const id = randomBytes(idLength);
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const credential = { id: id.toString('base64url'), rawId: id.toString('base64url'), type: 'public-key' };

  function signedParts(type: string, challenge: string, flags: number, manner: Manner) {
    const { origin = usualOrigin, verified = true, counter = 0 } = manner;
    const state = Buffer.from([flags | (verified ? 4 : 0), 0, 0, 0, counter]);
    return {
      client: Buffer.from(JSON.stringify({ type, challenge, origin })),
      data: Buffer.concat([hash('sha256', new URL(usualOrigin).hostname, 'buffer'), state]),
    };
  }
  return {
    create({ challenge }: { challenge: string }, manner: Manner = {}) {
      const { client, data } = signedParts('webauthn.create', challenge, 0x41, manner);
      const { x, y } = publicKey.export({ format: 'jwk' });
      const bytes = (text: string) => new Uint8Array(Buffer.from(text, 'base64url'));
      const key = new Map<number, number | Uint8Array>([
        [1, 2],
        [3, -7],
        [-1, 1],
        [-2, bytes(x!)],
        [-3, bytes(y!)],
      ]);
      const authData = Buffer.concat([
        data,
        Buffer.alloc(16),
        Buffer.from([id.length >> 8, id.length & 255]),
        id,
        isoCBOR.encode(key),
      ]);
      const attestation = new Map<string, string | Uint8Array | Map<string, string>>([
        ['fmt', manner.format ?? 'none'],
        ['attStmt', new Map<string, string>()],
        ['authData', new Uint8Array(authData)],
      ]);
      const attestationObject = Buffer.from(isoCBOR.encode(attestation)).toString('base64url');
      return { ...credential, response: { clientDataJSON: client.toString('base64url'), attestationObject } };
    },
    get({ challenge }: { challenge: string }, manner: Manner = {}) {
      const { client, data } = signedParts('webauthn.get', challenge, 0x01, manner);
      const signature = sign('sha256', Buffer.concat([data, hash('sha256', client, 'buffer')]), privateKey);
      const [clientDataJSON, authenticatorData] = [client, data].map((part) => part.toString('base64url'));
      return {
        ...credential,
        response: { clientDataJSON, authenticatorData, signature: signature.toString('base64url') },
      };
    },
  };
}

export async function addPasskey(user: Client, origin: string) {
  const passkey = softPasskey(origin);
  const options = await user.post('/-/api/me/passkeys/options').send(PROOF).expect(200);
  const added = await user
    .post('/-/api/me/passkeys')
    .send({ name: 'Laptop', response: passkey.create(options.body) })
    .expect(201);
  return {
    ...passkey,
    id: added.body.id as string,
    recoveryCodes: added.body.recoveryCodes as string[] | undefined,
  };
}
