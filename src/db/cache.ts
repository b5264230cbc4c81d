import { randomBytes } from 'node:crypto';
import type { RedisConnection } from './redis.js';

/** The scope that every entry depends on. */
export const EVERYTHING = 'all';

export interface Loaded<Value> {
  value: Value;
  /** The earliest expiry that the value rests on, in epoch milliseconds. */
  validUntil?: number | null;
}

export interface Cache {
  /** `load`'s value, reused until `scope` or EVERYTHING is invalidated. It must survive JSON. */
  through<Value>(key: string, scope: string, load: () => Promise<Loaded<Value>>): Promise<Value>;
  /** Once this resolves, no instance uses a value that was loaded before the call. */
  invalidate(scopes: readonly string[]): Promise<void>;
}

export const noCache: Cache = {
  through: async (_key, _scope, load) => (await load()).value,
  invalidate: () => Promise.resolve(),
};

type Entry<Value> = [stamps: string, validUntil: number, value: Value];

/**
 * Deleting an entry cannot revoke it, since a slow reader could put it back. So each scope has a random
 * stamp. A reader takes the stamps before it asks Postgres and stores them with its answer, which counts
 * only while they match. A writer commits, then deletes the stamps, and the next reader makes new ones.
 */
export class StampedCache implements Cache {
  readonly #redis: RedisConnection;
  readonly #ttlMs: number;
  readonly #count: (result: 'hit' | 'miss') => void;
  readonly #everything: string;
  readonly #loading = new Map<string, Promise<Entry<unknown>>>();
  /** Redis may have gone back in time, or missed an invalidation of ours. */
  #suspect = true;
  #clearing: Promise<void> | undefined;

  constructor(redis: RedisConnection, ttlMs: number, count: (result: 'hit' | 'miss') => void) {
    this.#redis = redis;
    this.#ttlMs = ttlMs;
    this.#count = count;
    this.#everything = this.#stampKey(EVERYTHING);
    redis.client.on('close', () => (this.#suspect = true));
    // The other instances should not wait for our next read. If this fails, that read tries again.
    redis.client.on('ready', () => void this.#clear().catch(() => {}));
  }

  async through<Value>(key: string, scope: string, load: () => Promise<Loaded<Value>>): Promise<Value> {
    if (this.#suspect) await this.#clear();
    const entryKey = this.#redis.prefix + key;
    const stampKey = this.#stampKey(scope);
    const [stored, everything, scoped] = await this.#redis.read([entryKey, this.#everything, stampKey]);
    const stamps = everything && scoped ? everything + scoped : await this.#makeStamps(stampKey);

    const cached = stored ? readEntry<Value>(stored) : undefined;
    if (cached && cached[0] === stamps && Date.now() < cached[1]) {
      this.#count('hit');
      return cached[2];
    }
    this.#count('miss');
    if (!stamps) return (await load()).value;

    // Equal stamps mean that no change was acknowledged since the load under way began.
    const flight = `${stamps} ${key}`;
    const underWay = this.#loading.get(flight) as Promise<Entry<Value>> | undefined;
    const shared = underWay && (await underWay);
    return shared && Date.now() < shared[1]
      ? shared[2]
      : (await this.#fill(flight, entryKey, stamps, load))[2];
  }

  async invalidate(scopes: readonly string[]): Promise<void> {
    if (scopes.length === 0) return;
    try {
      await this.#redis.run((client) => client.del(scopes.map((scope) => this.#stampKey(scope))));
    } catch (error) {
      this.#suspect = true;
      throw error;
    }
  }

  #fill<Value>(
    flight: string,
    entryKey: string,
    stamps: string,
    load: () => Promise<Loaded<Value>>,
  ): Promise<Entry<Value>> {
    const expiry = Date.now() + this.#ttlMs;
    const loading = load()
      .then(({ value, validUntil }) => {
        const entry: Entry<Value> = [stamps, Math.min(expiry, validUntil ?? Infinity), value];
        // An entry that is not stored only costs another miss.
        this.#redis.client.set(entryKey, JSON.stringify(entry), 'PX', this.#ttlMs).catch(() => {});
        return entry;
      })
      .finally(() => this.#loading.delete(flight));
    this.#loading.set(flight, loading);
    return loading;
  }

  /** Undefined when a stamp does not last long enough to be read, as when Redis is full. */
  async #makeStamps(stampKey: string): Promise<string | undefined> {
    const { client } = this.#redis;
    client.set(this.#everything, newStamp(), 'NX').catch(() => {});
    client.set(stampKey, newStamp(), 'PX', this.#ttlMs * 4, 'NX').catch(() => {});
    const [everything, scoped] = await this.#redis.read([this.#everything, stampKey]);
    return everything && scoped ? everything + scoped : undefined;
  }

  #clear(): Promise<void> {
    return (this.#clearing ??= this.invalidate([EVERYTHING])
      .then(() => void (this.#suspect = false))
      .finally(() => (this.#clearing = undefined)));
  }

  #stampKey(scope: string): string {
    return `${this.#redis.prefix}stamp:${scope}`;
  }
}

/** What cannot be read counts as absent, so Postgres is asked. */
function readEntry<Value>(stored: string): Entry<Value> | undefined {
  try {
    const entry: unknown = JSON.parse(stored);
    const whole = Array.isArray(entry) && entry.length === 3 && typeof entry[1] === 'number';
    return whole ? (entry as Entry<Value>) : undefined;
  } catch {
    return undefined;
  }
}

function newStamp(): string {
  return randomBytes(12).toString('base64url');
}
