import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { PATIENCE_MS } from '../store/database.js';
import { postgresUnavailable } from '../store/fail-fast.js';

/**
 * Tells other instances that this one is alive, by an advisory lock on a connection of its own. Postgres
 * frees the lock as soon as the process dies, so its unfinished writes need not wait for a lease to run out.
 */
export class Presence {
  readonly id: string = (randomBytes(8).readBigUInt64BE() >> 1n).toString();
  readonly #url: string;
  #held: Promise<pg.Client> | undefined;

  constructor(url: string) {
    this.#url = url;
  }

  async announce(): Promise<void> {
    await (this.#held ??= this.#takeLock());
  }

  async close(): Promise<void> {
    const client = await this.#held?.catch(() => undefined);
    client?.connection.stream.destroy();
  }

  async #takeLock(): Promise<pg.Client> {
    const client = new pg.Client({
      connectionString: this.#url,
      application_name: 'filewarden',
      connectionTimeoutMillis: PATIENCE_MS,
      query_timeout: PATIENCE_MS,
      keepAlive: true,
    });
    client.on('error', () => client.connection.stream.destroy());
    try {
      await client.connect();
      // The keepalives free the lock within a minute if our whole machine vanishes.
      await client.query(`SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;
        SELECT pg_advisory_lock_shared(${this.id})`);
    } catch (error) {
      client.connection.stream.destroy();
      this.#held = undefined;
      throw postgresUnavailable(error);
    }
    client.once('end', () => (this.#held = undefined));
    return client;
  }
}
