import type { PublicKeyCredentialCreationOptionsJSON } from '@simplewebauthn/server';
import { isUniqueViolation, onlyRow, type Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import { type Caller, requireLogin } from '../../model/actor.js';
import type { PasskeyRecord } from '../../model/factors.js';
import { parseId } from '../../model/stored-file.js';
import type { Factors } from './factors.js';
import { type PasskeyRow, readPasskeys, showPasskey } from './passkey-table.js';
import { countRecoveryCodes, replaceRecoveryCodes } from './recovery-codes.js';
import type { Attestation, Ceremony, WebAuthn } from './webauthn.js';

interface Parts {
  database: Sql;
  factors: Factors;
  webAuthn: WebAuthn;
}

// Browsers refuse a request that names more than 64.
const MOST_PASSKEYS = 50;

/** A user's own passkeys. Logging in with one is in factor-logins.ts. */
export class Passkeys {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The challenge in these options carries the fresh proof on to `add`. */
  async begin(
    caller: Caller,
    currentPassword: string | undefined,
    origin: string,
  ): Promise<PublicKeyCredentialCreationOptionsJSON> {
    const { database, factors, webAuthn } = this.#parts;
    const user = await factors.requireFreshProof(caller, currentPassword);
    const existing = await readPasskeys(database, user.id);
    requireRoom(existing);
    return webAuthn.creationOptions(ceremonyFor(caller, origin), user, existing);
  }

  /** A user who has no recovery codes left gets new ones. */
  async add(
    caller: Caller,
    { name, response }: { name: string; response: Attestation },
    origin: string,
  ): Promise<PasskeyRecord & { recoveryCodes?: string[] }> {
    const { factors, webAuthn } = this.#parts;
    requireLogin(caller);
    if (!/^[^\p{Cc}\p{Cs}]{1,100}$/u.test(name)) {
      throw new FilewardenError(
        'invalid',
        "A passkey's name must have 1 to 100 characters, and no control character.",
      );
    }
    const made = await webAuthn.verifyNew(ceremonyFor(caller, origin), response);
    if (!made) {
      throw new FilewardenError(
        'invalid',
        `The passkey was not made for ${origin} and this request, or it took too long. Try again.`,
      );
    }
    return factors.change(caller, async ({ sql, record }, user) => {
      requireRoom(await readPasskeys(sql, user.id));
      const row = await onlyRow<PasskeyRow>(
        sql('passkeys').insert({
          user_id: user.id,
          name,
          credential_id: made.id,
          public_key: Buffer.from(made.publicKey),
          counter: made.counter,
          transports: made.transports ?? [],
        }),
      ).catch((error: unknown) => {
        throw isUniqueViolation(error)
          ? new FilewardenError('conflict', 'That passkey has been added already.')
          : error;
      });
      await record({ action: 'factor.add', detail: { factor: 'passkey', name } });
      const hasCodes = (await countRecoveryCodes(sql, user.id)) > 0;
      return {
        ...showPasskey(row),
        recoveryCodes: hasCodes ? undefined : await replaceRecoveryCodes(sql, user.id),
      };
    });
  }

  async remove(caller: Caller, passkeyId: string, currentPassword: string | undefined): Promise<void> {
    const { factors } = this.#parts;
    const id = parseId(passkeyId);
    await factors.requireFreshProof(caller, currentPassword);
    await factors.change(caller, async ({ sql, record }) => {
      const [removed] = await sql<PasskeyRow>('passkeys')
        .where({ id, user_id: caller.userId })
        .delete()
        .returning('name');
      if (!removed) throw new FilewardenError('not-found', 'You have no such passkey.');
      await record({ action: 'factor.remove', detail: { factor: 'passkey', name: removed.name } });
    });
  }
}

function ceremonyFor({ userId, credential }: Caller, origin: string): Ceremony {
  return { origin, purpose: `new passkey ${userId} ${credential?.id}` };
}

function requireRoom(existing: PasskeyRow[]): void {
  if (existing.length >= MOST_PASSKEYS)
    throw new FilewardenError('conflict', `You have ${MOST_PASSKEYS} passkeys. Remove one first.`);
}
