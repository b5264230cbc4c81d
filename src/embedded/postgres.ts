import { mkdir } from 'node:fs/promises';
import { FilewardenError, isError } from '../errors.js';
import { type Cluster, clusterIn } from './postgres/cluster.js';
import { createUnlessPresent } from './postgres/create.js';
import { withClusterLock } from './postgres/lock.js';
import { logTail } from './postgres/log.js';
import { join, type Membership, stayJoined, stopIfUnused } from './postgres/membership.js';

export interface EmbeddedPostgres {
  url: string;
  /** Whether this call made the database. */
  created: boolean;
  /** Stops Postgres, unless another caller, in any process, still has it open. */
  close(): Promise<void>;
}

/** Starts the PostgreSQL that lives in `dataDir`, or joins it if it is running already. */
export async function startEmbeddedPostgres(dataDir: string): Promise<EmbeddedPostgres> {
  const cluster = clusterIn(dataDir);
  const { created, membership } = await open(cluster).catch(explain('start', cluster));
  const leave = stayJoined(cluster, membership);

  async function shutDown(): Promise<void> {
    await leave();
    await withClusterLock(cluster, () => stopIfUnused(cluster));
  }

  let closing: Promise<void> | undefined;
  return {
    url: membership.url,
    created,
    close: () => (closing ??= shutDown().catch(explain('stop', cluster))),
  };
}

async function open(cluster: Cluster): Promise<{ created: boolean; membership: Membership }> {
  await mkdir(cluster.dataDir, { recursive: true, mode: 0o700 });
  return withClusterLock(cluster, async () => ({
    created: await createUnlessPresent(cluster),
    membership: await join(cluster),
  }));
}

function explain(action: string, cluster: Cluster): (cause: unknown) => Promise<never> {
  return async (cause) => {
    if (cause instanceof FilewardenError) throw cause;
    const reason = isError(cause) ? cause.message : String(cause);
    const tail = await logTail(cluster.logFile);
    const summary = `The embedded PostgreSQL in ${cluster.dataDir} could not ${action}: ${reason}`;
    const detail = tail ? `${summary}\n${cluster.logFile} ends with:\n${tail}` : summary;
    throw new FilewardenError('unavailable', detail, { cause });
  };
}
