import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Cache, EVERYTHING, type Loaded, type Scopes } from './cache.js';
import { type Sql, urgentRows } from './database.js';
import { redisUnavailable } from './redis-failures.js';
import type { RedisConnection } from './redis.js';

const LEASE_MS = 1000;

const READ_TERM = "SELECT value FROM installation WHERE name = 'redis primary'";
const START_TERM = `
  INSERT INTO installation (name, value) VALUES ('redis primary', :term)
  ON CONFLICT (name) DO UPDATE SET value = excluded.value`;

/**
 * During a failover two servers act as the primary, and an instance on the old one would not see what another
 * invalidates on the new one. So Postgres names the one server whose cache counts, for a term. Whoever finds
 * another server named starts a new term, and each term starts with an empty cache. A reader relies on the name
 * only for a short lease, and a writer answers only when the leases of earlier terms have run out.
 */
export class SentinelCache implements Cache {
  readonly #cache: Cache;
  readonly #redis: RedisConnection;
  readonly #database: Sql;
  #disconnections = 0;
  #term = { name: '', seenAt: 0 };
  #leaseEnd = 0;
  #renewal: Promise<unknown> | undefined;

  constructor(cache: Cache, redis: RedisConnection, database: Sql) {
    this.#cache = cache;
    this.#redis = redis;
    this.#database = database;
    redis.client.on('close', () => {
      this.#disconnections += 1;
      this.#leaseEnd = 0;
    });
  }

  through<Value>(key: string, scopes: Scopes, load: () => Promise<Loaded<Value>>): Promise<Value> {
    const left = this.#leaseEnd - performance.now();
    if (left <= 0) {
      return this.#renew().then(async () =>
        performance.now() < this.#leaseEnd ? this.#cache.through(key, scopes, load) : (await load()).value,
      );
    }
    if (left < LEASE_MS / 2) this.#renew().catch(() => {});
    return this.#cache.through(key, scopes, load);
  }

  async invalidate(scopes: readonly string[]): Promise<void> {
    if (scopes.length === 0) return;
    const [, termSeenAt] = await Promise.all([this.#cache.invalidate(scopes), this.#takeLease()]);
    const wait = termSeenAt + LEASE_MS - performance.now();
    if (wait > 0) await sleep(wait + 1);
  }

  #renew(): Promise<unknown> {
    return (this.#renewal ??= this.#takeLease().finally(() => (this.#renewal = undefined)));
  }

  /** Gives the time at which this instance first saw the present term. */
  async #takeLease(): Promise<number> {
    const [askedAt, disconnections] = [performance.now(), this.#disconnections];
    const [server, [named]] = await Promise.all([
      this.#serverId(),
      urgentRows<{ value: string }>(this.#database, 'read term', READ_TERM, {}),
    ]);
    let name = named?.value;
    if (!name?.startsWith(`${server} `)) {
      name = `${server} ${randomUUID()}`;
      await urgentRows(this.#database, 'start term', START_TERM, { term: name });
    }
    const term = name === this.#term.name ? this.#term : { name, seenAt: performance.now() };
    if (term !== this.#term) await this.#cache.invalidate([EVERYTHING]);
    if (disconnections !== this.#disconnections) throw redisUnavailable(new Error('The primary changed'));

    this.#term = term;
    this.#leaseEnd = askedAt + LEASE_MS;
    return term.seenAt;
  }

  #serverId(): Promise<string> {
    return this.#redis.run(async (client) => {
      const id = /^run_id:(\w+)/m.exec(await client.info('server'))?.[1];
      if (!id) throw new Error('INFO gives no run_id');
      return id;
    });
  }
}
