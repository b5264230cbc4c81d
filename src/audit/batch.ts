import { hash } from 'node:crypto';
import type { Logger } from 'pino';
import { type AuditEvent, eventRow, type EventRow, insertEvents, type Witnessed } from '../db/audit-table.js';
import type { Sql } from '../db/database.js';
import { sourceOf } from '../model/actor.js';
import { Allowance, originOf } from './allowance.js';

const MERGE_WINDOW_MS = 5 * 60_000;
const MAX_HELD = 100_000;
const ROWS_PER_INSERT = 500;

interface Held {
  /** Its `count` is what has not been written yet. */
  row: EventRow;
  isNew: boolean;
}

/** Holds downloads and refusals, which are too many to write one by one, until the next flush. */
export class AuditBatch {
  readonly #database: Sql;
  readonly #log: Logger;
  readonly #held = new Map<string, Held>();
  readonly #allowance = new Allowance();
  #dropped = 0;
  #flushed: Promise<void> = Promise.resolve();

  constructor({ database, log }: { database: Sql; log: Logger }) {
    this.#database = database;
    this.#log = log;
  }

  add(witnessed: Witnessed, happened: AuditEvent): void {
    const window = currentWindow();
    const [who, event] = this.#allowance.apply(window, witnessed, happened);
    const detail = event.detail ? JSON.stringify(event.detail) : '';
    const key = `${window} ${event.action} ${sourceOf(who)} ${originOf(who)} ${event.file?.id} ${event.file?.lineage?.join()} ${event.subjectId} ${detail}`;

    const repeated = this.#held.get(key);
    if (repeated) repeated.row.count += 1;
    else if (this.#held.size >= MAX_HELD) this.#dropped += 1;
    else this.#held.set(key, { row: eventRow(idFor(key), who, event), isNew: true });
  }

  /** Writes all that was added before the call. What cannot be written waits for the next flush. */
  flush(): Promise<void> {
    return this.#inTurn(() => true);
  }

  /** Writes what is news. A mere repeat waits for the end of its window, or busy files would be rewritten all the time. */
  flushNews(): Promise<void> {
    const open = `${currentWindow()} `;
    const crowded = this.#held.size > MAX_HELD / 4;
    return this.#inTurn((key) => crowded || !key.startsWith(open));
  }

  #inTurn(isDone: (key: string) => boolean): Promise<void> {
    const write = (): Promise<void> => this.#write(isDone);
    return (this.#flushed = this.#flushed.then(write, write));
  }

  /** @param isDone picks the entries whose repeats are written too, and which are then forgotten */
  async #write(isDone: (key: string) => boolean): Promise<void> {
    if (this.#dropped > 0) this.#log.error({ dropped: this.#dropped }, 'audit events were dropped');
    this.#dropped = 0;

    const due = [...this.#held].filter(([key, { isNew }]) => isNew || isDone(key));
    for (let start = 0; start < due.length; start += ROWS_PER_INSERT) {
      const part = due
        .slice(start, start + ROWS_PER_INSERT)
        .map(([key, held]) => ({ key, held, count: held.row.count }));
      await insertEvents(
        this.#database,
        part.flatMap(({ held, count }) => (count > 0 ? held.row : [])),
      );
      for (const { key, held, count } of part) {
        held.isNew = false;
        held.row.count -= count;
        if (held.row.count === 0 && isDone(key)) this.#held.delete(key);
      }
    }
  }
}

function currentWindow(): number {
  return Math.floor(Date.now() / MERGE_WINDOW_MS);
}

/** Repeats get one id on every instance and in every flush, and so end up in one row. */
function idFor(key: string): string {
  const hex = hash('sha256', key);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
