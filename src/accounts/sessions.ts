import { randomUUID } from 'node:crypto';
import { type Actor, type Caller, isCaller, OPERATOR, requireSelfOrAdmin } from '../model/actor.js';
import type { Change, Changes } from '../db/changes.js';
import { OWNER } from '../model/mask.js';
import { parseId } from '../model/stored-file.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import type { LoginMethod, SessionRecord } from '../model/records.js';
import { onlyRow, type Sql } from '../db/database.js';
import {
  type CredentialRow,
  credentialScope,
  deleteCredentials,
  hashSecret,
  insertCredential,
  showCredential,
} from '../db/credential-table.js';
import { endOf } from './credentials.js';
import { requirePasswordLogin, wrongLogin } from './login/logins.js';
import { getUser, type UserRow } from '../db/account-tables.js';

interface Parts {
  database: Sql;
  changes: Changes;
  settings: Settings;
}

/** A user who has just been proven, and how. */
export interface ProvenLogin {
  /** The row as it was when the proof was checked. */
  user: UserRow;
  method: LoginMethod;
  /** Runs in the transaction that makes the session's row. If it throws, there is no session. */
  alongside?: (change: Change, session: CredentialRow) => Promise<void>;
}

export interface Client {
  address: string;
  userAgent?: string;
}

/** Rows outlast their sessions by this much, so that a long transfer does not take ageing for a logout. */
const KEEP_AGED_MS = 7 * 86_400_000;

/** The list of logins. A session in the session store counts only while it has a row here. */
export class Sessions {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  start({ user, method, alongside }: ProvenLogin, sessionId: string, client: Client): Promise<Caller> {
    if (method !== 'provider' && method !== 'link') requirePasswordLogin(this.#parts.settings);
    const caller = callerFor(user, 'session', client);
    return this.#parts.changes.commit(caller, async (change) => {
      await requireUnchanged(change.sql, user, method);
      const session = await insertCredential(change.sql, 'session', sessionId, user.id, {
        ...this.#terms(method, client),
        cap: OWNER,
        created_at: new Date(),
      });
      await alongside?.(change, session);
      await change.record({ action: 'login', detail: method === 'password' ? undefined : { method } });
      return caller;
    });
  }

  /**
   * Opens or prolongs the one session that all of a user's Basic requests share, so that a lock or a save
   * can span them. Gives its key, which is the hash of no secret, so no cookie or token leads to it.
   */
  startBasic(user: UserRow, client: Client): Promise<string> {
    const key = `basic:${user.id}:${user.password_updated_at.getTime()}`;
    const terms = this.#terms('basic', client);
    return this.#parts.changes.commit(callerFor(user, 'basic', client), async ({ sql, affects, record }) => {
      await requireUnchanged(sql, user, 'basic');
      const id = randomUUID();
      const session = await onlyRow<CredentialRow>(
        sql('credentials')
          .insert({
            ...terms,
            id,
            kind: 'session',
            secret_hash: key,
            user_id: user.id,
            cap: OWNER.toString(),
          })
          .onConflict('secret_hash')
          .merge(terms),
      );
      affects(credentialScope(key));
      if (session.id === id) await record({ action: 'login', detail: { method: 'basic' } });
      return key;
    });
  }

  #terms(method: LoginMethod, { address, userAgent }: Client): Partial<Omit<CredentialRow, 'cap'>> {
    return {
      address,
      login_method: method,
      label: userAgent?.slice(0, 300) ?? null,
      last_used_at: new Date(),
      expires_at: new Date(Date.now() + this.#parts.settings.sessionLifetime),
    };
  }

  /** Ends the session that a browser leaves behind, by logging out or by logging in again. */
  leave(sessionId: string, caller: Caller | undefined): Promise<void> {
    const secretHash = hashSecret('session', sessionId);
    return this.#parts.changes.conclude(caller ?? OPERATOR, async (change) => {
      change.affects(credentialScope(secretHash));
      const ended = await deleteCredentials(change, { secret_hash: secretHash });
      if (ended > 0 && caller) await change.record({ action: 'logout' });
    });
  }

  async list(actor: Actor, username: string): Promise<SessionRecord[]> {
    const { database, settings } = this.#parts;
    const user = await managedUser(database, actor, username);
    const found = await database<CredentialRow>('credentials')
      .where({ kind: 'session', user_id: user.id })
      .orderBy('last_used_at', 'desc');
    return found
      .filter((row) => (endOf(row, settings.sessionIdle) ?? Infinity) > Date.now())
      .map((row) => ({
        ...showCredential(row),
        method: row.login_method ?? 'password',
        address: row.address,
        userAgent: row.label,
        current: isCaller(actor) && actor.credential?.id === row.id,
      }));
  }

  /** Ends one session; with no id, all of the user's sessions but the one that asks. */
  end(actor: Actor, username: string, id?: string): Promise<void> {
    return this.#parts.changes.commit(actor, async (change) => {
      const user = await managedUser(change.sql, actor, username);
      const theirs = { kind: 'session', user_id: user.id } as const;
      const ended = await (id === undefined
        ? deleteCredentials(change, theirs, isCaller(actor) ? actor.credential?.id : undefined)
        : deleteCredentials(change, { ...theirs, id: parseId(id) }));
      if (id !== undefined && ended === 0)
        throw new FilewardenError('not-found', 'There is no such session.');
      await change.record({
        action: 'session.end',
        subjectId: user.id,
        detail: { user: user.username, ended },
      });
    });
  }

  async purgeAged(): Promise<void> {
    const cutoff = new Date(Date.now() - KEEP_AGED_MS);
    await this.#parts
      .database('credentials')
      .where('kind', 'session')
      .where('expires_at', '<', cutoff)
      .delete();
  }
}

function callerFor(user: UserRow, via: 'session' | 'basic', { address }: Client): Caller {
  return { via, userId: user.id, username: user.username, admin: user.admin, cap: OWNER, address };
}

/** Hashing takes long enough for a reset, a disabling or a first second factor to come in between. */
async function requireUnchanged(sql: Sql, user: UserRow, method: LoginMethod): Promise<void> {
  const current = await sql<UserRow>('users').where({ id: user.id, disabled: false }).forShare().first();
  if (current?.password_updated_at.getTime() !== user.password_updated_at.getTime()) throw wrongLogin();
  if (current.second_factor && (method === 'password' || method === 'basic')) throw wrongLogin();
}

async function managedUser(sql: Sql, actor: Actor, username: string): Promise<UserRow> {
  requireSelfOrAdmin(actor, username);
  return getUser(sql, username);
}
