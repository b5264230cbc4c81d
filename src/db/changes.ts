import { setTimeout as sleep } from 'node:timers/promises';
import { FilewardenError, hasCode, NoSuchFile } from '../errors.js';
import type { Actor } from '../model/actor.js';
import type { StoredFile } from '../model/stored-file.js';
import { type AuditEvent, recordEvent, type Witnessed } from './audit-table.js';
import type { Cache } from './cache.js';
import {
  allowLongStatements,
  frequentRows,
  isForeignKeyViolation,
  isLockTimeout,
  lockUntilCommit,
  type Sql,
} from './database.js';
import { type Announcement, forgetAnnounced, noteUnannounced, readUnannounced } from './unannounced.js';

const ALL_RIGHTS = 'rights';
const ATTEMPT_MS = 100;
const LOCK_PATIENCE_MS = 3000;
const OPERATOR_PATIENCE_MS = 60_000;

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
    return this.#transact(actor, noteUnannounced, async (change) => {
      await requireStillCurrent(change.sql, actor);
      return work(change);
    });
  }

  /** For a change to accounts or groups, which reaches every file. It runs while no other change of rights does. */
  commitAlone<Result>(actor: Witnessed, work: (change: Change) => Promise<Result>): Promise<Result> {
    return this.#underLock(actor, (sql) => lockUntilCommit(sql, ALL_RIGHTS), work);
  }

  /**
   * For a change to the rights on one file. It waits only for changes above that file, on it, or below it.
   * @param authorize runs twice: before any wait, so that a stranger takes no lock, and again after the last one
   */
  async commitOnFile<Allowed extends { file: StoredFile }, Result>(
    actor: Actor,
    authorize: (sql: Sql) => Promise<Allowed>,
    work: (change: Change, allowed: Allowed) => Promise<Result>,
  ): Promise<Result> {
    const { file } = await authorize(this.#database);
    const lock = (sql: Sql, { id, lineage } = file): Promise<void> =>
      lockBranchAndAccounts(sql, lineage.slice(0, -1), id);
    return this.#underLock(actor, lock, async (change) => {
      let locked = file;
      for (;;) {
        const allowed = await authorize(change.sql);
        // A path can have passed to another file meanwhile, whose lock we do not hold.
        if (allowed.file.id !== file.id) throw new NoSuchFile();
        if (allowed.file.lineage.join() === locked.lineage.join()) return work(change, allowed);
        // It has been moved. A revoke above its new place must not overlook a reshare that is being made here.
        locked = allowed.file;
        await lock(change.sql, locked);
      }
    });
  }

  /** Waits for locks in short attempts, and holds no connection between them. */
  async #underLock<Result>(
    actor: Witnessed,
    lock: (sql: Sql) => Promise<void>,
    work: (change: Change) => Promise<Result>,
  ): Promise<Result> {
    const deadline = performance.now() + (actor.via === 'operator' ? OPERATOR_PATIENCE_MS : LOCK_PATIENCE_MS);
    for (;;) {
      try {
        return await this.#transact(actor, withEarlierChanges, async (change) => {
          await change.sql.raw(`SET LOCAL lock_timeout = ${ATTEMPT_MS}`);
          if (actor.via === 'operator') await allowLongStatements(change.sql);
          await lock(change.sql);
          await requireStillCurrent(change.sql, actor);
          return work(change);
        });
      } catch (error) {
        if (!isLockTimeout(error)) throw error;
      }
      if (performance.now() > deadline) {
        throw new FilewardenError(
          'unavailable',
          'Another change to these rights is taking long. Nothing was changed. Try again shortly.',
          { headers: { 'retry-after': '2' } },
        );
      }
      await sleep(Math.random() * ATTEMPT_MS * 2);
    }
  }

  /** For what must be recorded whatever has become of the actor, such as a write that the file server has made. */
  conclude<Result>(actor: Witnessed, work: (change: Change) => Promise<Result>): Promise<Result> {
    return this.#transact(actor, noteUnannounced, work);
  }

  /** As `conclude`, for what takes no right away, and so is not worth a record of what the cache must be told. */
  concludeUpload<Result>(actor: Witnessed, work: (change: Change) => Promise<Result>): Promise<Result> {
    return this.#transact(actor, (_sql, scopes) => Promise.resolve({ ids: [], scopes }), work);
  }

  /** Announces what processes have left that died after a commit, or could not reach Redis. */
  async announceLeftovers(): Promise<void> {
    await this.#announce(await readUnannounced(this.#database));
  }

  async #announce(announcement: Announcement): Promise<void> {
    await this.#cache.invalidate(announcement.scopes);
    if (!this.#cache.outOfReach) await forgetAnnounced(this.#database, announcement);
  }

  /** @param prepare says, as the last step of the transaction, what the cache must be told */
  async #transact<Result>(
    actor: Witnessed,
    prepare: (sql: Sql, scopes: string[]) => Promise<Announcement>,
    work: (change: Change) => Promise<Result>,
  ): Promise<Result> {
    const scopes = new Set<string>();
    const affects = (...affected: string[]): void => affected.forEach((scope) => scopes.add(scope));
    const [result, announcement] = await this.#database
      .transaction(async (sql) => {
        const done = await work({ sql, affects, record: (event) => recordEvent(sql, actor, event) });
        return [done, await prepare(sql, [...scopes])] as const;
      })
      .catch(async (error: unknown) => {
        // This may be the repeat of a removal that could not tell the cache, and its caller will take it for done.
        if (hasCode(error, 'not-found')) await this.announceLeftovers().catch(() => {});
        // A commit whose answer was lost may have gone through.
        if (hasCode(error, 'unavailable') && !isLockTimeout(error))
          this.#cache.invalidate([...scopes]).catch(() => {});
        if (!isForeignKeyViolation(error)) throw error;
        throw new FilewardenError('not-found', 'The file or the user has just been deleted.');
      });
    try {
      await this.#announce(announcement);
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

async function withEarlierChanges(transaction: Sql, scopes: string[]): Promise<Announcement> {
  await noteUnannounced(transaction, scopes);
  return readUnannounced(transaction);
}

/** Keeps the rights on these files from changing until the transaction ends. Name them from the top down. */
export async function shareUntilCommit(transaction: Sql, names: readonly string[]): Promise<void> {
  await frequentRows(
    transaction,
    "SELECT pg_advisory_xact_lock_shared(hashtextextended('filewarden:' || name, 0)) FROM unnest(:names::text[]) name",
    { names },
  );
}

/** Waits for every change of rights above, on or below a file, and keeps out others until the transaction ends. */
export async function lockBranch(transaction: Sql, above: readonly string[], id: string): Promise<void> {
  await shareUntilCommit(transaction, above);
  await lockUntilCommit(transaction, id);
}

/** As `lockBranch`, and also for every change to accounts and groups. */
export function lockBranchAndAccounts(transaction: Sql, above: readonly string[], id: string): Promise<void> {
  return lockBranch(transaction, [ALL_RIGHTS, ...above], id);
}

/** A client can hold its request open, or wait in the hashing queue, until after it has been shut out. */
async function requireStillCurrent(sql: Sql, actor: Witnessed): Promise<void> {
  if (!('credential' in actor) || !actor.credential) return;
  const current = await sql('credentials')
    .join('users', 'users.id', 'user_id')
    .where({ 'credentials.id': actor.credential.id, disabled: false, admin: actor.admin })
    // A session that has merely aged out does not end what it began.
    .whereRaw("(kind = 'session' OR expires_at IS NULL OR expires_at > ?)", [new Date()])
    .first<object | undefined>('user_id');
  if (!current)
    throw new FilewardenError('unauthenticated', 'Your account changed during this request. Try again.');
}
