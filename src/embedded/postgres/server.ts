import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import net, { type AddressInfo } from 'node:net';
import { totalmem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ifExists } from '../if-exists.js';
import type { Cluster } from './cluster.js';
import { logFrom, logSize } from './log.js';
import { findPostmaster, identityArgument, type Postmaster, removeStalePidFile } from './postmaster.js';
import { exitStatus, spawnProgram } from './program.js';

/** Long enough to replay the write-ahead log after a crash. */
const PATIENCE_SECONDS = 120;
const POLL_MS = 20;
const RELAUNCHES = 20;
const RELAUNCH_DELAY_MS = 500;

/** Someone took the port just now, or the children of a killed server have yet to notice. */
const PASSING_OBSTACLE = /Address already in use|shared memory block .* is still in use/;

const SETTINGS = [
  '--listen_addresses=127.0.0.1',
  '--unix_socket_directories=',
  // Every worker of the gateway brings a pool of its own.
  '--max_connections=300',
  '--log_checkpoints=off',
];

/** Postgres's own 128 MB cannot hold one index of a million files. What it does not need, it never touches. */
function cacheMegabytes(): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.max(128, Math.min(1024, Math.floor(memory / 8 / 2 ** 20)));
}

/** Resolves once a server is ready on the cluster, launching one if there is none. */
export async function ensureServer(cluster: Cluster): Promise<Postmaster> {
  for (let launches = 0; ; launches++) {
    const running = await settledServer(cluster);
    if (running) return running;

    const logStart = await logSize(cluster.logFile);
    try {
      return await launch(cluster);
    } catch (error) {
      const output = (await ifExists(logFrom(cluster.logFile, logStart))) ?? '';
      if (launches === RELAUNCHES || !PASSING_OBSTACLE.test(output)) throw error;
      await sleep(RELAUNCH_DELAY_MS);
    }
  }
}

/** Waits out a server that is starting or stopping. */
export async function settledServer(cluster: Cluster): Promise<Postmaster | undefined> {
  const { postmaster } = await poll('it was still starting or stopping', async () => {
    const found = await findPostmaster(cluster);
    return !found || found.ready ? { postmaster: found } : undefined;
  });
  return postmaster;
}

export async function stopServer(cluster: Cluster, { pid }: Postmaster): Promise<void> {
  // The "fast" shutdown: it ends the sessions and writes a checkpoint.
  process.kill(pid, 'SIGINT');
  await poll('it was still running', async () => ((await findPostmaster(cluster)) ? undefined : true));
}

async function launch(cluster: Cluster): Promise<Postmaster> {
  await removeStalePidFile(cluster);
  const settings = [
    ...SETTINGS,
    `--shared_buffers=${cacheMegabytes()}MB`,
    `--port=${await choosePort(cluster)}`,
    await identityArgument(cluster),
  ];
  const child = await spawnProgram(cluster, {
    program: 'postgres',
    folder: cluster.folder,
    args: (folder) => ['-D', folder, ...settings],
  });
  child.unref();
  return poll('it was still starting', async () => {
    if (exitStatus(child) !== undefined) throw new Error(`postgres ended with ${exitStatus(child)}`);
    const postmaster = await findPostmaster(cluster);
    return postmaster?.ready ? postmaster : undefined;
  });
}

/** The previous port if it is free, so that the URL which others hold outlives a crash of Postgres. */
async function choosePort(cluster: Cluster): Promise<number> {
  const previous = Number((await ifExists(readFile(cluster.portFile, 'utf8'))) ?? 0);
  const port = await probePort(previous).catch(() => probePort(0));
  await writeFile(cluster.portFile, `${port}\n`, { mode: 0o600 });
  return port;
}

async function probePort(wanted: number): Promise<number> {
  // In a cluster worker, a listener that is not exclusive is the primary's, and shared.
  const probe = net.createServer().listen({ host: '127.0.0.1', port: wanted, exclusive: true });
  probe.on('connection', (socket) => socket.destroy());
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function poll<T>(complaint: string, probe: () => Promise<T | undefined>): Promise<T> {
  const deadline = performance.now() + PATIENCE_SECONDS * 1000;
  while (performance.now() < deadline) {
    const result = await probe();
    if (result !== undefined) return result;
    await sleep(POLL_MS);
  }
  throw new Error(`${complaint} after ${PATIENCE_SECONDS} s`);
}
