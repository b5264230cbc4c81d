import http from 'node:http';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { startServe } from './cli.js';
import { clientFor } from './client.js';
import { createMigratedDatabase } from './postgres.js';
import { startWorld } from './world.js';

type Environment = Record<string, string | undefined>;

export type Fleet = Awaited<ReturnType<typeof startFleet>>;
export type Instance = Awaited<ReturnType<Fleet['serve']>>;

/**
 * A world in which tests arrange users and files, and `filewarden serve` processes on the same stores.
 * `instances` holds what each one's environment adds to the common one.
 */
export async function startFleet(instances: Environment[], common: Environment = {}) {
  const env = {
    DATABASE_URL: common.DATABASE_URL ?? (await createMigratedDatabase()),
    REDIS_URL: process.env.TEST_REDIS_URL,
    FILEWARDEN_LOG_LEVEL: 'warn',
    FILEWARDEN_METRICS_PUBLIC: 'true',
    FILEWARDEN_DRAIN_TIMEOUT: '1s',
    ...common,
  };
  // It leaves unfinished writes alone, so that only the processes under test can settle them.
  const world = await startWorld({ databaseUrl: env.DATABASE_URL, redisUrl: env.REDIS_URL, serving: false });
  const started: ReturnType<typeof startServe>[] = [];

  async function serve(own: Environment = {}, args: string[] = []) {
    const starting = startServe({ ...env, FILEWARDEN_UPSTREAM: world.upstream.url, ...own }, args);
    started.push(starting);
    const server = await starting;
    return {
      ...server,
      anonymous: clientFor(server.url),
      as: (user: { headers: Record<string, string> }) => clientFor(server.url, user.headers),
    };
  }
  async function stop() {
    await Promise.allSettled(started.map(async (starting) => (await starting).stop('SIGKILL')));
    await world.stop();
  }

  const owner = await world.user('owner', { admin: true });
  const [a, b] = await Promise.all(instances.map((own) => serve(own))).catch(async (error: unknown) => {
    await stop();
    throw error;
  });
  return { ...world, owner, a: a!, b: b!, serve, stop };
}

/** A fleet that lasts for the enclosing suite. Its fields are there once the tests run. */
export function useFleet(start: () => Promise<Fleet>) {
  const fleet = {} as Fleet;
  beforeAll(async () => void Object.assign(fleet, await start()));
  afterEach(({ task }) => {
    if (!task.concurrent) fleet.upstream.intercept = undefined;
  });
  afterAll(() => fleet.stop?.());
  return fleet;
}

/** One sample of /-/metrics, by its name and labels. NaN if there is none. */
export async function metric({ url }: { url: string }, series: string) {
  const lines = (await (await fetch(`${url}/-/metrics`)).text()).split('\n');
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
}

/** Reads a path to its end, over a connection that is kept open. */
export function statusAt({ url }: { url: string }, path: string, headers: Record<string, string> = {}) {
  return new Promise<number>((resolve, reject) => {
    const request = http.get(url + path, { headers }, (response) => {
      response
        .on('error', reject)
        .on('end', () => resolve(response.statusCode!))
        .resume();
    });
    request.on('error', reject);
  });
}

export async function timed<Result>(work: PromiseLike<Result>) {
  const startedAt = performance.now();
  const result = await work;
  return { result, ms: performance.now() - startedAt };
}
