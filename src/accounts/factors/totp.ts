import type { Sql } from '../../db/database.js';
import type { Vault } from '../../db/vault.js';
import { FilewardenError } from '../../errors.js';
import { type Caller, requireLogin } from '../../model/actor.js';
import type { Logins } from '../login/logins.js';
import type { Factors } from './factors.js';
import { bareCode, replaceRecoveryCodes, type Verdict } from './recovery-codes.js';

interface Parts {
  database: Sql;
  vault: Vault;
  logins: Logins;
  factors: Factors;
}

interface KeyRow {
  user_id: string;
  confirmed: boolean;
  sealed_key: string;
  session_id: string | null;
  last_step: string;
  created_at: Date;
}

const STEP_MS = 30_000;
const SETUP_MS = 30 * 60_000;

const purposeOf = (userId: string): string => `totp ${userId}`;

/** Authenticator apps (RFC 6238), with the parameters that all of them take: SHA-1, six digits, 30 seconds. */
export class Totp {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Gives the otpauth URI of a new key. Nothing changes for the user until `confirm`. */
  async begin(caller: Caller, currentPassword: string | undefined, host: string): Promise<string> {
    const { factors, vault } = this.#parts;
    await factors.requireFreshProof(caller, currentPassword);
    const { TOTP } = await import('otpauth');
    // A colon would end the issuer in the label, and an IPv6 address has some.
    const totp = new TOTP({ issuer: 'Filewarden', label: `${caller.username}@${host}`.replaceAll(':', '.') });
    const sealed = await vault.seal(totp.secret.base32, purposeOf(caller.userId));
    await factors.change(caller, async ({ sql }) => {
      await sql<KeyRow>('totp_keys')
        .insert({ ...waitingKeyOf(caller), sealed_key: sealed, created_at: new Date() })
        .onConflict(['user_id', 'confirmed'])
        .merge();
    });
    return totp.toString();
  }

  /** Puts the new key in place of any other, and gives new recovery codes. */
  async confirm(caller: Caller, code: string): Promise<string[]> {
    const { database, factors, logins } = this.#parts;
    requireLogin(caller);
    const notBegun = new FilewardenError('conflict', 'No authenticator app is being set up. Start again.');
    const key = await database<KeyRow>('totp_keys')
      .where(waitingKeyOf(caller))
      .where('created_at', '>', new Date(Date.now() - SETUP_MS))
      .first();
    if (!key) throw notBegun;
    const step = await this.#stepOf(key, code);
    if (!(await logins.guardCode(caller.userId, () => Promise.resolve(typeof step === 'number')))) {
      throw new FilewardenError(
        'invalid',
        "The code is wrong. Check that your device's clock is right, and try the next one.",
      );
    }
    return factors.change(caller, async ({ sql, record }) => {
      await sql('totp_keys').where({ user_id: caller.userId, confirmed: true }).delete();
      const confirmed = await sql('totp_keys')
        .where({ user_id: caller.userId, sealed_key: key.sealed_key })
        .update({ confirmed: true, last_step: step });
      if (confirmed === 0) throw notBegun;
      await record({ action: 'factor.add', detail: { factor: 'totp' } });
      return replaceRecoveryCodes(sql, caller.userId);
    });
  }

  async remove(caller: Caller, currentPassword: string | undefined): Promise<void> {
    const { factors } = this.#parts;
    await factors.requireFreshProof(caller, currentPassword);
    await factors.change(caller, async ({ sql, record }) => {
      if ((await sql('totp_keys').where({ user_id: caller.userId, confirmed: true }).delete()) === 0)
        throw new FilewardenError('not-found', 'You have no authenticator app.');
      await record({ action: 'factor.remove', detail: { factor: 'totp' } });
    });
  }

  /** One statement checks and raises the last step used, so of two instances only one takes a code. */
  async spend(userId: string, code: string): Promise<Verdict> {
    const { database } = this.#parts;
    const key = await database<KeyRow>('totp_keys').where({ user_id: userId, confirmed: true }).first();
    const step = key ? await this.#stepOf(key, code) : 'wrong';
    if (typeof step !== 'number') return step;
    const taken = await database('totp_keys')
      .where({ user_id: userId, sealed_key: key?.sealed_key })
      .where('last_step', '<', step)
      .update({ last_step: step });
    return taken === 1 ? 'right' : 'used';
  }

  /** The codes before and after the present one count too, for a clock that is a little off. */
  async #stepOf(key: KeyRow, code: string): Promise<number | 'wrong' | 'unreadable'> {
    const token = bareCode(code);
    if (!isAppCode(token)) return 'wrong';
    const secret = await this.#parts.vault.open(key.sealed_key, purposeOf(key.user_id));
    if (secret === undefined) return 'unreadable';
    const { TOTP } = await import('otpauth');
    const timestamp = Date.now();
    const drift = new TOTP({ secret }).validate({ token, timestamp, window: 1 });
    return drift === null ? 'wrong' : Math.floor(timestamp / STEP_MS) + drift;
  }
}

export function isAppCode(code: string): boolean {
  return /^\d{6}$/.test(bareCode(code));
}

function waitingKeyOf({ userId, credential }: Caller): Partial<KeyRow> {
  return { user_id: userId, confirmed: false, session_id: credential?.id ?? null };
}
