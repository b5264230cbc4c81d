import { randomUUID } from 'node:crypto';
import type { RedisConnection } from './redis.js';

/** The scope that every entry depends on. */
export const EVERYTHING = 'all';

/** The scope of what one user holds, and of their credentials. */
export function userScope(userId: string | null): string {
  return `user:${userId}`;
}

/** Beyond this, emptying the cache is cheaper than naming each scope. */
export const MOST_SCOPES = 1000;

export type Scopes = string | readonly string[];

export interface Loaded<Value> {
  value: Value;
  /** The earliest expiry that the value rests on, in epoch milliseconds. */
  validUntil?: number | null;
}

export interface Cache {
  /** `load`'s value, reused until one of `scopes`, or EVERYTHING, is invalidated. It must survive JSON. */
  through<Value>(key: string, scopes: Scopes, load: () => Promise<Loaded<Value>>): Promise<Value>;
  /** Once this resolves, no instance uses a value that was loaded before the call. */
  invalidate(scopes: readonly string[]): Promise<void>;
  /** Set where `invalidate` cannot keep that promise, since the cache is out of this process's reach. */
  readonly outOfReach?: true;
}

export const noCache: Cache = {
  through: async (_key, _scope, load) => (await load()).value,
  invalidate: () => Promise.resolve(),
};

/** For a process that only runs operations. It tells the cache of its changes, but neither reads nor fills it. */
export function writeOnly(cache: Cache): Cache {
  return { ...noCache, outOfReach: cache.outOfReach, invalidate: (scopes) => cache.invalidate(scopes) };
}

type Entry<Value> = [stamps: string, validUntil: number, value: Value];

/**
 * Deleting an entry cannot revoke it, since a slow reader could put it back. So each scope has a random
 * stamp. A reader takes the stamps before it asks Postgres and stores them with its answer, which counts
 * only while they match. A writer commits, then deletes the stamps, and the next reader makes new ones.
 * Nothing relies on two keys being read or deleted at one instant, so they need not live on one server.
 */
export class StampedCache implements Cache {
  readonly #redis: RedisConnection;
  readonly #ttlMs: number;
  readonly #count: (result: 'hit' | 'miss') => void;
  readonly #everything: string;
  readonly #loading = new Map<string, Promise<Entry<unknown>>>();
  /** Redis may have gone back in time, or missed an invalidation of ours. */
  #suspect: boolean;
  #clearing: Promise<void> | undefined;

  /** @param reads false for a `writeOnly` one, which has no reason to distrust what Redis holds */
  constructor(redis: RedisConnection, ttlMs: number, count: (result: 'hit' | 'miss') => void, reads = true) {
    this.#redis = redis;
    this.#ttlMs = ttlMs;
    this.#count = count;
    this.#everything = this.#stampKey(EVERYTHING);
    this.#suspect = reads;
    redis.client.on('close', () => (this.#suspect ||= reads));
    // The other instances should not wait for our next read. If this fails, that read tries again.
    redis.client.on('ready', () => void (this.#suspect && this.#clear().catch(() => {})));
  }

  async through<Value>(key: string, scopes: Scopes, load: () => Promise<Loaded<Value>>): Promise<Value> {
    if (this.#suspect) await this.#clear();
    const entryKey = this.#redis.prefix + key;
    const keys = [this.#everything];
    for (const scope of typeof scopes === 'string' ? [scopes] : scopes) keys.push(this.#stampKey(scope));
    const found = await this.#redis.read([...keys, entryKey]);
    const stored = found.pop();
    const stamps = joined(found) ?? (await this.#makeStamps(keys, found));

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
        this.#redis.post('set', [entryKey, JSON.stringify(entry), 'PX', this.#ttlMs]);
        return entry;
      })
      .finally(() => this.#loading.delete(flight));
    this.#loading.set(flight, loading);
    return loading;
  }

  /** Undefined when a stamp does not last long enough to be read, as when Redis is full. */
  async #makeStamps(keys: string[], found: (string | null)[]): Promise<string | undefined> {
    for (const key of keys.filter((_key, place) => !found[place])) {
      const lifetime = key === this.#everything ? [] : ['PX', this.#ttlMs * 4];
      this.#redis.post('set', [key, newStamp(), ...lifetime, 'NX']);
    }
    return joined(await this.#redis.read(keys));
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

function joined(stamps: (string | null)[]): string | undefined {
  return stamps.every(Boolean) ? stamps.join('') : undefined;
}

function newStamp(): string {
  // Unlike randomBytes, this draws on a pool, and makes no system call.
  return randomUUID().slice(-17);
}
