import { randomBytes } from 'node:crypto';
import type pg from 'pg';
import { hangUp, openConnection, type PostgresAddress, queryWithin } from '../../db/connection.js';
import { PATIENCE_MS } from '../../db/database.js';
import { postgresUnavailable } from '../../db/postgres-failures.js';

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
  readonly #address: PostgresAddress;
  #held: Promise<pg.Client> | undefined;
  #closed = false;

  constructor(address: PostgresAddress) {
    this.#address = address;
  }

  async announce(): Promise<void> {
    if (this.#closed) throw postgresUnavailable(new Error('The gateway is closing'));
    await (this.#held ??= this.#takeLock());
  }

  async close(): Promise<void> {
    this.#closed = true;
    const client = await this.#held?.catch(() => undefined);
    if (client) hangUp(client);
  }

  async #takeLock(): Promise<pg.Client> {
    let client: pg.Client | undefined;
    try {
      client = await openConnection(this.#address, PATIENCE_MS);
      await queryWithin(client, PATIENCE_MS, `SELECT pg_advisory_lock_shared(${this.id})`);
    } catch (error) {
      if (client) hangUp(client);
      this.#held = undefined;
      throw postgresUnavailable(error);
    }
    const { stream } = client.connection;
    client.on('error', () => stream.destroy());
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
