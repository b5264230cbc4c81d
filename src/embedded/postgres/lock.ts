import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../errors.js';
import type { Cluster } from './cluster.js';

const ABANDONED_AFTER_MS = 5000;

/** One caller at a time, across processes, creates, starts, joins or stops a cluster. */
export async function withClusterLock<T>(cluster: Cluster, work: () => Promise<T>): Promise<T> {
  const release = await acquire(cluster);
  try {
    return await work();
  } finally {
    // Releasing fails if the lock was taken over. Either way it is abandoned, and so expires.
    await release().catch(() => {});
  }
}

async function acquire(cluster: Cluster): Promise<() => Promise<void>> {
  // Loaded late, because importing it installs signal handlers.
  const { lock } = await import('proper-lockfile');
  for (;;) {
    try {
      return await lock(cluster.folder, {
        realpath: false,
        stale: ABANDONED_AFTER_MS,
        update: 1000,
        // The default ends the process. Postgres itself refuses a second server on one cluster.
        onCompromised: () => {},
      });
    } catch (error) {
      if (systemCode(error) !== 'ELOCKED') throw error;
      await sleep(10 + Math.random() * 60);
    }
  }
}
