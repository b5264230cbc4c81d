import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { PATIENCE_MS } from '../../db/database.js';
import { postgresUnavailable } from '../../db/fail-fast.js';

const RETAKE_AFTER_MS = 200;

/** SQL that tells whether an instance is alive. Trying its lock instead would make two who ask see each other. */
export function isAlive(instance: string): string {
  return `EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1
    AND ((classid::bigint << 32) | objid::bigint) = ${instance})`;
}

/**
 * Tells other instances that this one is alive, by an advisory lock on a connection of its own. Postgres
 * frees the lock as soon as the process dies, so its unfinished writes need not wait for a lease to run out.
 */
export class InstanceLock {
  readonly id: string = (randomBytes(8).readBigUInt64BE() >> 1n).toString();
  readonly #url: string;
  #held: Promise<pg.Client> | undefined;
  #closed = false;

  constructor(url: string) {
    this.#url = url;
  }

  async announce(): Promise<void> {
    if (this.#closed) throw postgresUnavailable(new Error('The gateway is closing'));
    await (this.#held ??= this.#takeLock());
  }

  async close(): Promise<void> {
    this.#closed = true;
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
    client.once('end', () => {
      this.#held = undefined;
      this.#retake();
    });
    return client;
  }

  /** Without the lock, as after a restart of Postgres, another instance would undo our uploads under way. */
  #retake(): void {
    if (this.#closed) return;
    this.announce().catch(() => setTimeout(() => this.#retake(), RETAKE_AFTER_MS).unref());
  }
}
