import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Permit } from '../../access/permit.js';
import type { Recheck } from '../../access/recheck.js';
import { isLockTimeout, rows } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import { type InstanceLock, isAlive } from './instance-lock.js';
import { type EntryParts, JournalEntry } from './journal-entry.js';
import { requireNoLock } from './lock-check.js';
import { requireNoLookAlike } from './look-alikes.js';
import { type Plan, sourceOfWrite } from './plan.js';
import { reserve } from './reservation.js';

const PATH_WAIT_MS = 3000;
const RECORD_WAIT_MS = 10_000;
const RECORD_PAUSE_MS = 200;
const CLEANUP_WAIT_MS = 250;
const RECOVERIES_AT_ONCE = 4;

interface Parts extends EntryParts {
  instanceLock: InstanceLock;
  recheck: Recheck;
}

/**
 * Postgres and the file server cannot commit together, so every write is noted here first. The row keeps
 * other writers off the path, and outlives a crash, after which any instance settles it.
 */
export class Journal {
  readonly #parts: Parts;
  readonly #underWay = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * `work` ends by completing the entry. If it throws instead, the entry is settled.
   * @param permits what the write rests on, which the entry checks again before its decisive step
   * @param alsoConfirm checks, at that moment, any rule that a permit cannot express
   */
  async run<Result>(
    plan: Plan,
    permits: readonly Permit[],
    work: (entry: JournalEntry) => Promise<Result>,
    alsoConfirm?: () => Promise<unknown>,
  ): Promise<Result> {
    await requireNoLookAlike(this.#parts.database, plan, permits);
    const row = { id: randomUUID(), instance: this.#parts.instanceLock.id };
    const confirm = async (): Promise<void> => {
      await alsoConfirm?.();
      await requireNoLock(this.#parts.database, plan);
      await this.#parts.recheck.confirm(...permits);
    };
    const entry = new JournalEntry(this.#parts, row, plan, confirm, permits[0]?.needs);
    this.#underWay.add(row.id);
    try {
      await this.#reservePath(row, plan);
    } catch (error) {
      this.#underWay.delete(row.id);
      throw error;
    }
    try {
      const result = await work(entry);
      this.#underWay.delete(row.id);
      return result;
    } catch (error) {
      // The caller usually finds all tidy, yet never waits long on a server that is down.
      await Promise.race([this.#settle(row.id, entry, error), sleep(CLEANUP_WAIT_MS)]);
      throw error;
    }
  }

  /** Settles what dead processes left, and what this one could not settle at the time. */
  async recover(pathLock?: string): Promise<void> {
    const open = await this.#parts
      .database('operations')
      .where(pathLock ? { path_lock: pathLock } : {})
      .select<{ id: string; instance: string }[]>('id', 'instance');
    await pLimit(RECOVERIES_AT_ONCE).map(open, ({ id, instance }) => this.#takeOver(id, instance));
  }

  async #takeOver(id: string, holder: string): Promise<void> {
    const { database, instanceLock } = this.#parts;
    if (this.#underWay.has(id)) return;
    this.#underWay.add(id);
    try {
      await instanceLock.announce();
      const [taken] = await rows<{ plan: Plan }>(
        database,
        `UPDATE operations SET instance = :me
         WHERE id = :id AND instance = :holder AND (instance = :me OR NOT ${isAlive(':holder')}) RETURNING plan`,
        { id, holder, me: instanceLock.id },
      );
      if (taken)
        await this.#settle(id, new JournalEntry(this.#parts, { id, instance: instanceLock.id }, taken.plan));
    } finally {
      this.#underWay.delete(id);
    }
  }

  async #settle(id: string, entry: JournalEntry, failure?: unknown): Promise<void> {
    try {
      await entry.settle(failure);
    } catch (error) {
      this.#parts.log.warn(
        { err: error, file: entry.plan.file.id },
        'an unfinished write will be settled later',
      );
    } finally {
      this.#underWay.delete(id);
    }
  }

  async #reservePath(row: { id: string; instance: string }, plan: Plan): Promise<void> {
    const { database, instanceLock, writeTurns } = this.#parts;
    await instanceLock.announce();
    const recordDeadline = performance.now() + RECORD_WAIT_MS;
    let pathDeadline: number | undefined;

    for (;;) {
      let inTheWay: string | undefined;
      try {
        inTheWay = await writeTurns.waitFor(sourceOfWrite(plan), () =>
          database.transaction((sql) => reserve(sql, row, plan)),
        );
      } catch (error) {
        if (!isLockTimeout(error) || performance.now() > recordDeadline) throw error;
        await sleep(RECORD_PAUSE_MS);
        continue;
      }
      if (inTheWay === undefined) return;
      pathDeadline ??= performance.now() + PATH_WAIT_MS;
      if (performance.now() > pathDeadline) {
        throw new FilewardenError(
          'conflict',
          plan.to
            ? 'Something is being written there. Try again when that has ended.'
            : 'Another write to this name is under way. Try again when it has ended.',
        );
      }
      await Promise.all([this.recover(inTheWay), sleep(50)]);
    }
  }
}
