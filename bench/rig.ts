// What every section of the benchmark stands on. The proxy under test gets one core, and all else another.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { startEmbeddedPostgres } from '../src/embedded/postgres.js';
import { BIN } from '../test/support/cli.js';
import { startNginx } from '../test/support/nginx.js';
import { createDatabase } from '../test/support/postgres.js';
import { freePort, scratchFolder, startServer } from '../test/support/processes.js';
import { startRedis } from '../test/support/redis.js';
import { family } from './usage.js';

export const NODE: string = process.env.BENCH_NODE ?? process.execPath;

const PROXY_CORE = '0';
const OTHER_CORE = '1';

export interface Server {
  url: string;
  pid: number;
  stop(): Promise<void>;
}

export interface Rig {
  upstream: Server & { folder: string };
  redis: Server;
  postgresPid: number;
  /** The settings of a gateway with a new database. */
  newInstallation(): Promise<Installation>;
  close(): Promise<void>;
}

export interface Installation {
  databaseUrl: string;
  redisUrl: string | undefined;
  upstream: string;
}

export async function openRig(): Promise<Rig> {
  execFileSync('taskset', ['-apc', OTHER_CORE, String(process.pid)]);
  // Files live in memory where they can, or the large transfers would measure the disk.
  const memory = mkdtempSync(path.join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'filewarden-bench-'));
  const disk = mkdtempSync(path.join(tmpdir(), 'filewarden-bench-'));
  chmodSync(memory, 0o755);
  process.env.TEST_SCRATCH = memory;

  const postgres = await startEmbeddedPostgres(disk);
  const [redis, upstream] = await Promise.all([startRedis(), startNginx()]);
  return {
    upstream,
    redis,
    postgresPid: parseInt(readFileSync(path.join(disk, 'postgres/postmaster.pid'), 'utf8')),
    newInstallation: async () => ({
      databaseUrl: await createDatabase(postgres.url),
      redisUrl: redis.url,
      upstream: upstream.url,
    }),
    async close() {
      await Promise.all([redis.stop(), upstream.stop(), postgres.close()]);
      for (const folder of [memory, disk]) rmSync(folder, { recursive: true, force: true });
    },
  };
}

export function environmentFor({ databaseUrl, redisUrl, upstream }: Installation): NodeJS.ProcessEnv {
  return {
    PATH: process.env.PATH,
    DATABASE_URL: databaseUrl,
    REDIS_URL: redisUrl,
    FILEWARDEN_UPSTREAM: upstream,
  };
}

/** Runs a program on the proxy's core. Its log goes to a file, as it would in production. */
export async function startPinned(
  command: string[],
  environment: NodeJS.ProcessEnv,
  port?: number,
): Promise<Server> {
  const PORT = port ?? (await freePort());
  const cwd = scratchFolder('proxy');
  const args = ['-c', PROXY_CORE, 'sh', '-c', 'exec "$@" > log', 'sh', ...command];
  const server = await startServer('taskset', args, PORT, { cwd, env: { ...environment, HOME: cwd, PORT } });
  return { url: `http://127.0.0.1:${PORT}`, pid: server.pid, stop: () => server.stop() };
}

export function startFilewarden(installation: Installation, more: NodeJS.ProcessEnv = {}): Promise<Server> {
  const profile = process.env.BENCH_PROFILE
    ? ['--cpu-prof', `--cpu-prof-dir=${process.env.BENCH_PROFILE}`]
    : [];
  return startPinned([NODE, ...profile, BIN, 'serve'], { ...environmentFor(installation), ...more });
}

/** @param name a file in bench/rivals */
export function startRival(name: string, installation: Installation): Promise<Server> {
  return startPinned([NODE, path.join(import.meta.dirname, 'rivals', name)], environmentFor(installation));
}

export function pinToProxyCore<Started extends { pid: number }>(server: Started): Started {
  for (const pid of family(server.pid)) execFileSync('taskset', ['-apc', PROXY_CORE, String(pid)]);
  return server;
}
