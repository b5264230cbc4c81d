import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { openConnection } from '../../db/connection.js';
import { systemCode } from '../../errors.js';
import { type Cluster, connectionUrl, readPassword, unswayed } from './cluster.js';
import { withClusterLock } from './lock.js';
import { ensureServer, settledServer, stopServer } from './server.js';

/**
 * Everyone who uses the server holds this advisory lock, shared, so Postgres keeps the count and corrects it
 * when a process is killed. Keys of two integers never collide with keys of one.
 */
const MEMBERS_LOCK = "hashtext('filewarden'), hashtext('embedded members')";

const CONNECT_TIMEOUT_MS = 10_000;
const RETRIES = 50;
const RETRY_DELAY_MS = 100;
const REJOIN_DELAY_MS = 1000;

/** The pid file still says "ready" while a server dies, and while it recovers from the crash of a child. */
const SERVER_IN_FLUX = new Set(['ECONNREFUSED', 'ECONNRESET', '57P01', '57P02', '57P03']);

export interface Membership {
  url: string;
  client: pg.Client;
  ended: Promise<void>;
}

/** Needs the cluster lock. */
export async function join(cluster: Cluster): Promise<Membership> {
  const password = await readPassword(cluster);
  return outlastingFlux(async () => {
    const { port } = await ensureServer(cluster);
    return connectAsMember(connectionUrl(password, port));
  });
}

/**
 * Joins again whenever the connection is lost, which also restarts a Postgres that died. Otherwise the next
 * command to finish would take itself for the last member. Returns the function that leaves.
 */
export function stayJoined(cluster: Cluster, first: Membership): () => Promise<void> {
  const leaving = new AbortController();
  const { signal } = leaving;
  let current = first;

  async function rejoinUntilLeaving(): Promise<void> {
    await current.ended;
    while (!signal.aborted) {
      try {
        current = await withClusterLock(cluster, () => join(cluster));
        if (signal.aborted) await current.client.end();
        await current.ended;
      } catch {
        // The application reports the outage through its own failing queries, and Postgres logs the cause.
        await sleep(REJOIN_DELAY_MS, undefined, { signal }).catch(() => {});
      }
    }
  }

  const watching = rejoinUntilLeaving();
  return async () => {
    leaving.abort();
    await current.client.end();
    await watching;
  };
}

/** Needs the cluster lock. */
export function stopIfUnused(cluster: Cluster): Promise<void> {
  return outlastingFlux(async () => {
    const server = await settledServer(cluster);
    if (server && (await isUnused(connectionUrl(await readPassword(cluster), server.port)))) {
      await stopServer(cluster, server);
    }
  });
}

async function isUnused(url: string): Promise<boolean> {
  const { client } = await connectAsMember(url);
  try {
    const { rows } = await client.query<{ alone: boolean }>(
      `select pg_try_advisory_xact_lock(${MEMBERS_LOCK}) as alone`,
    );
    return rows[0]?.alone === true;
  } finally {
    await client.end();
  }
}

async function connectAsMember(url: string): Promise<Membership> {
  const client = await openConnection({ url: unswayed(url) }, CONNECT_TIMEOUT_MS, 'filewarden member');
  const ended = new Promise<void>((resolve) => client.once('end', resolve));
  try {
    await client.query(`select pg_advisory_lock_shared(${MEMBERS_LOCK})`);
    return { url, client, ended };
  } catch (error) {
    await client.end();
    throw error;
  }
}

async function outlastingFlux<T>(attempt: () => Promise<T>): Promise<T> {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (retries === RETRIES || !isFlux(error)) throw error;
      await sleep(RETRY_DELAY_MS);
    }
  }
}

function isFlux(error: unknown): boolean {
  // pg gives no code to a connection that the other side closed.
  const closed = error instanceof Error && error.message === 'Connection terminated unexpectedly';
  return closed || SERVER_IN_FLUX.has(systemCode(error) ?? '');
}
