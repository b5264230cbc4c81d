// Reads of one row by its key, of which a busy gateway makes thousands a second. They travel together.
import { hasCode } from '../errors.js';
import { type Sql, urgentRows } from './database.js';

const LARGEST_BATCH = 100;
/** How long reads gather behind a query that is under way. */
const LONGEST_WAIT_MS = 5;

type Key = readonly (string | null)[];
type Load<Row> = (keys: Key[]) => Promise<(Row | undefined)[]>;

/** Undefined if there is no such row. A read in a transaction, or for another time than `now`, travels alone. */
export type Lookup<Row> = (sql: Sql, key: Key, now?: Date) => Promise<Row | undefined>;

/**
 * @param columns the parts of the key, with their types. `select` finds them in the row `asked`.
 * @param select gives at most one row, and may use the binding :now
 */
export function lookup<Row>(name: string, columns: Record<string, string>, select: string): Lookup<Row> {
  // With the arrays in plain sight, Postgres would find it worth planning anew for each length.
  const arrays = Object.values(columns).map((type, part) => `(SELECT :key${part}::${type}[])`);
  const text = `
    SELECT asked.nth::int, found.*
    FROM unnest(${arrays.join()}) WITH ORDINALITY asked (${Object.keys(columns).join()}, nth)
    CROSS JOIN LATERAL (${select} OFFSET 0) found`;

  const load = async (sql: Sql, keys: Key[], now = new Date()): Promise<(Row | undefined)[]> => {
    const parts = arrays.map((_array, part) => [`key${part}`, keys.map((key) => key[part])] as const);
    const bindings = { ...Object.fromEntries(parts), now };
    const answers: Row[] = [];
    for (const row of await urgentRows<Row & { nth: number }>(sql, name, text, bindings))
      answers[row.nth - 1] = row;
    return answers;
  };

  const queues = new WeakMap<Sql, Queue<Row>>();
  return async (sql, key, now) => {
    if (sql.isTransaction || now) return (await load(sql, [key], now))[0];
    let queue = queues.get(sql);
    if (!queue) queues.set(sql, (queue = new Queue((keys) => load(sql, keys))));
    return queue.read(key);
  };
}

interface Batch<Row> {
  keys: Key[];
  places: Map<string, number>;
  answers: Promise<(Row | undefined)[]>;
  send(): void;
}

/** A read only ever joins a batch that has not been sent, so what it gets is never older than the call. */
class Queue<Row> {
  readonly #load: Load<Row>;
  #gathering: Batch<Row> | undefined;
  #underWay = 0;

  constructor(load: Load<Row>) {
    this.#load = load;
  }

  async read(key: Key): Promise<Row | undefined> {
    const batch = (this.#gathering ??= this.#startBatch());
    const id = JSON.stringify(key);
    let place = batch.places.get(id);
    if (place === undefined) batch.places.set(id, (place = batch.keys.push(key) - 1));
    if (batch.keys.length === LARGEST_BATCH) batch.send();
    try {
      return (await batch.answers)[place];
    } catch (error) {
      if (batch.keys.length === 1 || hasCode(error, 'unavailable')) throw error;
      // A key that Postgres refuses must fail only the request that brought it.
      return (await this.#load([key]))[0];
    }
  }

  #startBatch(): Batch<Row> {
    let resolve: (answers: Batch<Row>['answers']) => void;
    const batch: Batch<Row> = {
      keys: [],
      places: new Map(),
      answers: new Promise((settle) => (resolve = settle)),
      send: () => {
        if (this.#gathering !== batch) return;
        this.#gathering = undefined;
        clearTimeout(timer);
        resolve(this.#run(batch.keys));
      },
    };
    const timer = this.#underWay > 0 ? setTimeout(() => batch.send(), LONGEST_WAIT_MS) : undefined;
    if (!timer) setImmediate(() => batch.send());
    return batch;
  }

  async #run(keys: Key[]): Promise<(Row | undefined)[]> {
    this.#underWay += 1;
    try {
      return await this.#load(keys);
    } finally {
      this.#underWay -= 1;
      this.#gathering?.send();
    }
  }
}
