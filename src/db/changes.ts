import { type AuditEvent, recordEvent, type Witnessed } from './audit-table.js';
import { FilewardenError, hasCode } from '../errors.js';
import type { Cache } from './cache.js';
import { isForeignKeyViolation, lockUntilCommit, type Sql } from './database.js';
import type { Actor } from '../model/actor.js';

export interface Change {
  /** The transaction. */
  readonly sql: Sql;
  /** Names the cached answers that this change can make wrong. */
  readonly affects: (...scopes: string[]) => void;
  /** Writes to the audit trail, in the same transaction. */
  readonly record: (event: AuditEvent) => Promise<void>;
}

/** The one way to write anything that a decision rests on. It keeps the revocation promise. */
export class Changes {
  readonly #database: Sql;
  readonly #cache: Cache;

  constructor({ database, cache }: { database: Sql; cache: Cache }) {
    this.#database = database;
    this.#cache = cache;
  }

  /** Commits, then invalidates, and only then resolves. */
  commit<Result>(actor: Witnessed, work: (change: Change) => Promise<Result>): Promise<Result> {
    return this.conclude(actor, async (change) => {
      await requireStillCurrent(change.sql, actor);
      return work(change);
    });
  }

  /** For a change that checks a rule across rows, such as "one owner remains". These run one at a time. */
  commitAlone<Result>(actor: Actor, work: (change: Change) => Promise<Result>): Promise<Result> {
    return this.conclude(actor, async (change) => {
      await lockUntilCommit(change.sql, 'rights');
      await requireStillCurrent(change.sql, actor);
      return work(change);
    });
  }

  /** For what must be recorded whatever has become of the actor, such as a write that the file server has made. */
  async conclude<Result>(actor: Witnessed, work: (change: Change) => Promise<Result>): Promise<Result> {
    const scopes = new Set<string>();
    const affects = (...affected: string[]): void => affected.forEach((scope) => scopes.add(scope));
    const result = await this.#database
      .transaction((sql) => work({ sql, affects, record: (event) => recordEvent(sql, actor, event) }))
      .catch((error: unknown) => {
        // A commit whose answer was lost may have gone through.
        if (hasCode(error, 'unavailable')) this.#cache.invalidate([...scopes]).catch(() => {});
        if (!isForeignKeyViolation(error)) throw error;
        throw new FilewardenError('not-found', 'The file or the user has just been deleted.');
      });
    try {
      await this.#cache.invalidate([...scopes]);
    } catch (cause) {
      throw new FilewardenError(
        'unavailable',
        'The change is stored, but Redis did not confirm it. Other instances may use the old rights until their cache expires.',
        { cause, extra: { stored: true } },
      );
    }
    return result;
  }
}

/** A client can hold its request open, or wait in the hashing queue, until after it has been shut out. */
async function requireStillCurrent(sql: Sql, actor: Witnessed): Promise<void> {
  if (!('credential' in actor) || !actor.credential) return;
  const current = await sql('credentials')
    .join('users', 'users.id', 'user_id')
    .where({ 'credentials.id': actor.credential.id, disabled: false, admin: actor.admin })
    .first<object | undefined>('user_id');
  if (!current)
    throw new FilewardenError('unauthenticated', 'Your account changed during this request. Try again.');
}
