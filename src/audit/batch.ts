import { hash } from 'node:crypto';
import type { Logger } from 'pino';
import type { Sql } from '../store/database.js';
import { type AuditEvent, eventRow, type EventRow, insertEvents, type Witnessed } from './events.js';

const MERGE_WINDOW_MS = 5 * 60_000;
const MAX_WAITING = 100_000;
const ROWS_PER_INSERT = 1000;

/** Holds downloads and refusals, which are too many to write one by one, until the next flush. */
export class AuditBatch {
  readonly #database: Sql;
  readonly #log: Logger;
  readonly #waiting = new Map<string, EventRow>();
  #dropped = 0;
  #flushed: Promise<void> = Promise.resolve();

  constructor({ database, log }: { database: Sql; log: Logger }) {
    this.#database = database;
    this.#log = log;
  }

  add(who: Witnessed, event: AuditEvent): void {
    const credential = 'credential' in who ? who.credential?.id : '';
    const address = 'address' in who ? who.address : '';
    const detail = event.detail ? JSON.stringify(event.detail) : '';
    const window = Math.floor(Date.now() / MERGE_WINDOW_MS);
    const key = `${window} ${event.action} ${credential} ${address} ${event.file?.id} ${event.subjectId} ${detail}`;

    const repeated = this.#waiting.get(key);
    if (repeated) repeated.count += 1;
    else if (this.#waiting.size >= MAX_WAITING) this.#dropped += 1;
    else this.#waiting.set(key, eventRow(idFor(key), who, event));
  }

  /** Writes all that was added before the call. What cannot be written waits for the next flush. */
  flush(): Promise<void> {
    const write = (): Promise<void> => this.#write();
    return (this.#flushed = this.#flushed.then(write, write));
  }

  async #write(): Promise<void> {
    if (this.#dropped > 0) this.#log.error({ dropped: this.#dropped }, 'audit events were dropped');
    this.#dropped = 0;

    const waiting = [...this.#waiting];
    for (let start = 0; start < waiting.length; start += ROWS_PER_INSERT) {
      const part = waiting
        .slice(start, start + ROWS_PER_INSERT)
        .map(([key, row]) => ({ key, row, count: row.count }));
      await insertEvents(
        this.#database,
        part.map(({ row }) => row),
      );
      for (const { key, row, count } of part) {
        row.count -= count;
        if (row.count === 0) this.#waiting.delete(key);
      }
    }
  }
}

/** Repeats get one id on every instance and in every flush, and so end up in one row. */
function idFor(key: string): string {
  const hex = hash('sha256', key);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
