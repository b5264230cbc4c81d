import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { heldRights, requireBits, type Rights } from '../../access/rights.js';
import type { Change, Changes } from '../../db/changes.js';
import { rows, type Sql } from '../../db/database.js';
import type { Turns } from '../../db/turns.js';
import { FilewardenError } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { EDIT, type Mask, OWNER, type PermissionNames } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { isHeldBy, type Lock, locked, type LockHolder, locksIn } from './lock-table.js';

const LONGEST_SECONDS = 3600;
const MOST_PER_USER = 1000;
const MOST_SHARED = 32;
const LANDING_WAIT_MS = 3000;

export interface LockRequest extends Pick<Lock, 'deep' | 'shared' | 'owner' | 'placeholder'> {
  seconds: number;
}

interface Parts {
  database: Sql;
  changes: Changes;
  turns: Turns;
  names: PermissionNames;
}

/** Takes, renews and ends locks. The journal enforces them, for every door. */
export class Locks {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The locks on these files, and those that cover them from above. */
  covering(files: readonly Pick<StoredFile, 'lineage'>[]): Promise<Lock[]> {
    return locksIn(this.#parts.database, { lineages: files.map(({ lineage }) => lineage) });
  }

  async take(caller: Caller, id: string, { seconds, ...wanted }: LockRequest): Promise<Lock> {
    const lock = await this.#change(caller, id, EDIT, async ({ sql }, { file }) => {
      const deep = wanted.deep && file.kind === 'folder';
      const others = await locksIn(sql, { lineages: [file.lineage], below: deep ? id : undefined });
      const clashing = others.filter(({ shared }) => !shared || !wanted.shared);
      if (clashing.length > 0) throw locked(clashing);
      if (others.filter(({ fileId }) => fileId === id).length >= MOST_SHARED)
        throw new FilewardenError('locked', `No more than ${MOST_SHARED} locks can be shared on one file.`);
      await this.#requireRoom(caller, sql);

      const [token, expiresAt] = [`urn:uuid:${randomUUID()}`, endOf(seconds)];
      // What no longer counts must not come back into force beside this lock.
      await sql('locks')
        .where('file_id', id)
        .whereNotIn(
          'token',
          others.map((other) => other.token),
        )
        .delete();
      await sql('locks').insert({
        ...wanted,
        token,
        file_id: id,
        user_id: caller.userId,
        credential_id: caller.credential?.id,
        expires_at: expiresAt,
      });
      return { ...wanted, token, fileId: id, lineage: file.lineage, userId: caller.userId, expiresAt };
    });
    await this.#outwaitLandings(lock);
    return lock;
  }

  /** Refuses beforehand what would be refused on a new file in this folder. */
  async requireLockableIn(caller: Caller, folder: StoredFile | undefined, shared: boolean): Promise<void> {
    const above = folder ? await this.covering([folder]) : [];
    const clashing = above.filter((lock) => lock.deep && !(lock.shared && shared));
    if (clashing.length > 0) throw locked(clashing);
    await this.#requireRoom(caller, this.#parts.database);
  }

  async #requireRoom({ userId }: Caller, sql: Sql): Promise<void> {
    const query = `SELECT FROM locks WHERE user_id = :userId AND expires_at > :now OFFSET ${MOST_PER_USER - 1} LIMIT 1`;
    if ((await rows(sql, query, { userId, now: new Date() })).length > 0)
      throw new FilewardenError(
        'too-fast',
        `You hold ${MOST_PER_USER} locks already. Close some files first.`,
      );
  }

  /** Renews the lock that covers this file and whose token the caller has shown. */
  renew(caller: Caller & LockHolder, id: string, seconds: number): Promise<Lock> {
    return this.#change(caller, id, EDIT, async ({ sql }, { file }) => {
      const lock = (await locksIn(sql, { lineages: [file.lineage] })).find((each) => isHeldBy(caller, each));
      if (!lock)
        throw new FilewardenError('precondition-failed', 'The If header names no lock of yours on this.');
      const expiresAt = endOf(seconds);
      await sql('locks').where('token', lock.token).update({ expires_at: expiresAt });
      return { ...lock, expiresAt };
    });
  }

  /** For its holder, and for the owners of what it is on. */
  async release(caller: Caller, file: StoredFile, token: string): Promise<void> {
    const lock = (await this.covering([file])).find((each) => each.token === token);
    if (!lock) throw new FilewardenError('conflict', 'There is no such lock on this.');
    const needs = lock.userId === caller.userId ? EDIT : OWNER;
    await this.#change(caller, lock.fileId, needs, ({ sql }) => sql('locks').where('token', token).delete());
  }

  async purgeExpired(): Promise<void> {
    await this.#parts.database('locks').where('expires_at', '<', new Date()).delete();
  }

  /** It takes the branch, so two locks that would overlap are taken one after the other. */
  #change<Result>(
    caller: Caller,
    id: string,
    needs: Mask,
    work: (change: Change, rights: Rights) => Promise<Result>,
  ): Promise<Result> {
    const authorize = async (sql: Sql): Promise<Rights> => {
      const rights = await heldRights(sql, caller, { id });
      requireBits(rights.mask, needs, this.#parts.names);
      return rights;
    };
    const { changes, turns } = this.#parts;
    return turns.take(caller, () => changes.commitOnFile(caller, authorize, work));
  }

  /** A write that had passed its last check before the lock was taken should land before the holder reads. */
  async #outwaitLandings({ fileId, deep }: Lock): Promise<void> {
    const covered = deep ? "jsonb_exists(plan#>'{file,lineage}', :fileId)" : "plan#>>'{file,id}' = :fileId";
    const query = `SELECT FROM operations WHERE plan->>'decisive' = 'true' AND ${covered}`;
    const deadline = performance.now() + LANDING_WAIT_MS;
    while ((await rows(this.#parts.database, query, { fileId })).length > 0 && performance.now() < deadline)
      await sleep(20);
  }
}

function endOf(seconds: number): Date {
  return new Date(Date.now() + Math.min(seconds, LONGEST_SECONDS) * 1000);
}
