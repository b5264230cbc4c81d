import type { Settings } from '../../config/settings.js';
import { getUser, hasPassword, type UserRow } from '../../db/account-tables.js';
import { userScope } from '../../db/cache.js';
import type { Change, Changes } from '../../db/changes.js';
import { type CredentialRow, deleteCredentials } from '../../db/credential-table.js';
import type { Sql } from '../../db/database.js';
import { voidTickets } from '../../db/ticket-table.js';
import { FilewardenError } from '../../errors.js';
import {
  type Actor,
  type Caller,
  isCaller,
  requireAdmin,
  requireLogin,
  requireSelfOrAdmin,
} from '../../model/actor.js';
import type { FactorsRecord } from '../../model/factors.js';
import { requiresFactor } from '../login/factor-policy.js';
import type { Logins } from '../login/logins.js';
import { readPasskeys, showPasskey } from './passkey-table.js';
import { countRecoveryCodes, replaceRecoveryCodes } from './recovery-codes.js';

interface Parts {
  database: Sql;
  changes: Changes;
  logins: Logins;
  settings: Settings;
}

const FRESH_MS = 5 * 60_000;

/** The rules that hold for every kind of second factor. */
export class Factors {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async show(actor: Actor, username: string): Promise<FactorsRecord> {
    const { database, settings } = this.#parts;
    requireSelfOrAdmin(actor, username);
    const user = await getUser(database, username);
    const own = isCaller(actor) && actor.userId === user.id;
    return {
      totp: await hasTotp(database, user.id),
      passkeys: (await readPasskeys(database, user.id)).map(showPasskey),
      recoveryCodes: await countRecoveryCodes(database, user.id),
      required: hasPassword(user) && requiresFactor(settings, user),
      provenUntil: (own && (await this.#provenUntil(actor))?.toISOString()) || null,
    };
  }

  /** A session that was left open must not be enough to plant a factor, or to take one away. */
  async requireFreshProof(caller: Caller, currentPassword: string | undefined): Promise<UserRow> {
    const { database, logins } = this.#parts;
    requireLogin(caller);
    const user = await getUser(database, caller.username);
    // A passkey would let them in after their provider, host or proxy has stopped doing so.
    if (!hasPassword(user)) {
      throw new FilewardenError(
        'forbidden',
        'This account has no password to guard. Set up a second factor where you log in.',
      );
    }
    if (currentPassword === undefined) {
      if (await this.#provenUntil(caller)) return user;
      throw new FilewardenError('forbidden', 'This needs your current password.');
    }
    const proven = await logins.verifyUser(caller.username, currentPassword, caller.address ?? '');
    if (proven?.id !== caller.userId)
      throw new FilewardenError('forbidden', 'The current password is wrong.');
    return proven;
  }

  /** Adds or removes the caller's factors, and draws the consequences of having a first one or losing the last. */
  change<Result>(caller: Caller, work: (change: Change, user: UserRow) => Promise<Result>): Promise<Result> {
    const { changes, settings } = this.#parts;
    requireLogin(caller);
    return changes.commit(caller, async (change) => {
      const { sql } = change;
      const user = await lockUser(sql, caller.userId);
      // A reset that held the lock before us has ended the session, and must win.
      if (caller.credential && !(await sql('credentials').where('id', caller.credential.id).first('id')))
        throw new FilewardenError('unauthenticated', 'The session has ended. Log in again.');
      const result = await work(change, user);

      const guarded = (await hasTotp(sql, user.id)) || (await readPasskeys(sql, user.id)).length > 0;
      if (guarded === user.second_factor) return result;
      if (!guarded && requiresFactor(settings, user)) {
        throw new FilewardenError(
          'conflict',
          'You must have a second factor. Add another before you remove this one.',
        );
      }
      await markGuarded(change, user.id, guarded);
      if (guarded)
        await deleteCredentials(change, { kind: 'session', user_id: user.id }, caller.credential?.id);
      return result;
    });
  }

  async renewRecoveryCodes(caller: Caller, currentPassword: string | undefined): Promise<string[]> {
    await this.requireFreshProof(caller, currentPassword);
    return this.change(caller, async ({ sql, record }, user) => {
      if (!user.second_factor)
        throw new FilewardenError('conflict', 'Set up an authenticator app or a passkey first.');
      await record({ action: 'factor.codes' });
      return replaceRecoveryCodes(sql, user.id);
    });
  }

  /** For a user who has lost their factors, or whose factors someone else has. It ends their sessions. */
  async reset(actor: Actor, username: string): Promise<void> {
    requireAdmin(actor);
    await this.#parts.changes.commit(actor, async (change) => {
      const { sql, record } = change;
      const user = await lockUser(sql, (await getUser(sql, username)).id);
      if (isCaller(actor) && actor.userId === user.id) {
        throw new FilewardenError(
          'forbidden',
          'Change your own second factors in your account, with your password.',
        );
      }
      for (const table of ['totp_keys', 'passkeys']) await sql(table).where('user_id', user.id).delete();
      await voidTickets(sql, 'second step', user.id);
      await markGuarded(change, user.id, false);
      await deleteCredentials(change, { kind: 'session', user_id: user.id });
      await record({ action: 'factor.reset', subjectId: user.id, detail: { user: user.username } });
    });
  }

  /** Only a passkey counts: a provider may wave through a browser that it has seen before. */
  async #provenUntil({ credential }: Caller): Promise<Date | undefined> {
    if (!credential) return undefined;
    const session = await this.#parts
      .database<CredentialRow>('credentials')
      .where({ id: credential.id, login_method: 'passkey' })
      .first('created_at');
    const until = (session?.created_at.getTime() ?? 0) + FRESH_MS;
    return Date.now() < until ? new Date(until) : undefined;
  }
}

async function lockUser(sql: Sql, id: string): Promise<UserRow> {
  const user = await sql<UserRow>('users').where({ id }).forNoKeyUpdate().first();
  if (!user) throw new FilewardenError('not-found', 'The user has just been deleted.');
  return user;
}

async function hasTotp(sql: Sql, userId: string): Promise<boolean> {
  return Boolean(await sql('totp_keys').where({ user_id: userId, confirmed: true }).first('user_id'));
}

async function markGuarded({ sql, affects }: Change, userId: string, guarded: boolean): Promise<void> {
  await sql('users').where('id', userId).update({ second_factor: guarded, updated_at: sql.fn.now() });
  if (!guarded) await sql('recovery_codes').where('user_id', userId).delete();
  affects(userScope(userId));
}
