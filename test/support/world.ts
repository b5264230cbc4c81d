import { pino } from 'pino';
import { afterAll, afterEach, beforeAll } from 'vitest';
import { createGateway, type GatewayOptions } from '../../src/index.js';
import { clientFor, logIn, PASSWORD } from './client.js';
import { withPasswordHashedOnce } from './hashed-once.js';
import { createMigratedDatabase, queriesTo } from './postgres.js';
import { lacks } from './processes.js';
import { startSpyUpstream } from './spy-upstream.js';

export type World = Awaited<ReturnType<typeof startWorld>>;
export type User = Awaited<ReturnType<World['user']>>;

/**
 * A listening gateway with a database of its own. It uses the shared Redis, where there is one, and a spy
 * upstream, unless the options name others. `redisUrl: undefined` runs it without Redis.
 */
export async function startWorld(options: GatewayOptions = {}) {
  const upstream = await startSpyUpstream();
  const logged: string[] = [];
  const settings = {
    databaseUrl: options.databaseUrl ?? (await createMigratedDatabase()),
    redisUrl: process.env.TEST_REDIS_URL,
    upstream: upstream.url,
    port: 0,
    drainTimeout: '1s',
    logger: pino({ level: 'debug' }, { write: (line) => void logged.push(line) }),
    ...options,
  };
  const gateway = await createGateway(settings);
  const url = await gateway.listen();
  let made = 0;

  return {
    gateway,
    url,
    settings,
    upstream,
    logged,
    anonymous: clientFor(url),
    sql: queriesTo(settings.databaseUrl),
    /** Creates a user and logs them in. */
    user: (name = `user${++made}`, { admin = false } = {}) =>
      withPasswordHashedOnce(async () => {
        await gateway.users.create({ username: name, password: PASSWORD, admin });
        return { name, ...(await logIn(url, name)) };
      }),
    file: (
      owner: { name: string },
      folder?: { id: string },
      name = `file${++made}.txt`,
      content = 'some content',
    ) => gateway.files.create({ owner: owner.name, name, content, folder: folder?.id }),
    folder: (owner: { name: string }, folder?: { id: string }, name = `folder${++made}`) =>
      gateway.files.createFolder({ owner: owner.name, name, folder: folder?.id }),
    grant: (file: { id: string }, user: { name: string }, ...permissions: string[]) =>
      gateway.grants.set(file.id, { user: user.name }, permissions),
    async stop() {
      await gateway.close();
      await upstream.stop();
    },
  };
}

/** A world that lasts for the enclosing suite. Its fields are there once the tests run. */
export function useWorld(options: GatewayOptions | (() => GatewayOptions | Promise<GatewayOptions>) = {}) {
  const world = {} as World;
  beforeAll(async () => {
    Object.assign(world, await startWorld(typeof options === 'function' ? await options() : options));
  });
  afterEach(() => {
    world.upstream.intercept = undefined;
  });
  afterAll(() => world.stop?.());
  return world;
}

/** For `describe.each`: the two ways to run. The project odd-postgres takes the one that leaves everything to Postgres. */
export function withAndWithoutRedis(suite: string) {
  const without = { stores: 'without Redis', options: { redisUrl: undefined } };
  return process.env.TEST_ODD_POSTGRES || lacks(`${suite} with Redis`, 'redis-server')
    ? [without]
    : [{ stores: 'with Redis', options: {} }, without];
}
