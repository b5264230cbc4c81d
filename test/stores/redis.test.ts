import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { logIn, PASSWORD, withToken } from '../support/client.js';
import { freePort, lacks, projectRoot } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { finding, refusal, worldFor } from '../support/stores.js';

describe.skipIf(lacks("someone's own Redis", 'redis-server'))("someone's own Redis", () => {
  let server: Awaited<ReturnType<typeof startRedis>>;
  let redis: Redis;
  beforeAll(async () => {
    server = await startRedis();
    redis = new Redis(server.url);
  });
  beforeEach(() => redis.flushall().then(() => {}));
  afterAll(async () => {
    redis?.disconnect();
    await server?.stop();
  });
  const databasesInUse = async () => (await redis.info('keyspace')).match(/^db\d+/gm) ?? [];

  test.for(['/3', '?db=3', '/?db=3', '/3?db=3'])('%s means database 3', async (suffix) => {
    await (await worldFor({ redisUrl: server.url + suffix })).user();
    expect(await databasesInUse()).toEqual(['db3']);
  });

  test.for([
    ['/99', /no database of the number/],
    ['?db=99', /no database of the number/],
    ['/2?db=3', /both database 2 and database 3/],
    ['?db=three', /must look like/],
    ['/-1', /must look like/],
  ] as const)('%s is refused', async ([suffix, cause]) => {
    expect((await refusal({ redisUrl: server.url + suffix })).detail).toMatch(cause);
    expect(await databasesInUse()).toEqual([]);
  });

  test('a command, which starts without Redis, does not fall back to database 0 either', async () => {
    expect(await finding('redis', { redisUrl: `${server.url}/99` })).toMatchObject({
      level: 'error',
      detail: expect.stringContaining('no database of the number'),
    });
    expect(await databasesInUse()).toEqual([]);
  });

  test('a parameter that has no effect is named', async () => {
    const world = await worldFor({ redisUrl: `${server.url}?ssl=true&db=1` });
    expect(world.logged.join('').match(/The parameter \w+/g)).toEqual(['The parameter ssl']);
  });

  async function asUser(...rules: string[]) {
    await redis.call('ACL', 'SETUSER', 'gateway', 'reset', 'on', '>secret', ...rules);
    return server.url.replace('//', '//gateway:secret@');
  }

  test("a user with only the manual's rules can do everything", async () => {
    const manual = readFileSync(path.join(projectRoot, 'docs/operating.md'), 'utf8');
    const redisUrl = `${await asUser(.../^ACL SETUSER \S+ on \S+ (.*)$/m.exec(manual)![1]!.split(' '))}/1`;
    const world = await worldFor({ redisUrl });
    const user = await world.user();
    await user.get(`/files/${(await world.file(user)).id}`).expect(200);
    await user.post('/-/logout').expect(204);
    expect((await finding('redis', { redisUrl })).level).toBe('ok');
    expect((await refusal({ redisUrl: redisUrl.replace('secret', 'wrong') })).detail).toContain('password');
  });

  test.for(['-@scripting', '-evalsha', '-@transaction', '-mget', '-del', '-incrby', '-pttl', '-get'])(
    'a user with %s fails doctor',
    async (rule) => {
      expect(await finding('redis', { redisUrl: await asUser('~*', '+@all', rule) })).toMatchObject({
        level: 'error',
        detail: expect.stringMatching(/refused a command.*scripting/),
      });
    },
  );

  test('a cluster node fails doctor', async () => {
    const node = await startRedis({
      args: ['--cluster-enabled', 'yes', '--cluster-port', String(await freePort())],
    });
    onTestFinished(() => node.stop());
    expect((await finding('redis', { redisUrl: node.url })).detail).toContain('Cluster is not supported');
  });

  test.for(['not JSON', 'null', '{}', '[]', '7', '["",9e15,{}]'])(
    'with every value replaced by %s, nothing more is allowed, and people can log in again',
    async (junk) => {
      const world = await worldFor({ redisUrl: server.url });
      const [alice, bob] = [await world.user(), await world.user()];
      const file = `/files/${(await world.file(alice)).id}`;
      const scripts = await Promise.all(
        [alice, bob].map(async ({ name }) =>
          withToken(world.url, (await world.gateway.tokens.create(name, { name })).token),
        ),
      );
      const statuses = () =>
        Promise.all([...scripts, alice].map(async (client) => (await client.get(file)).status));
      expect(await statuses()).toEqual([200, 404, 200]);

      for (const key of await redis.keys('*')) if (!key.includes(':limit:')) await redis.set(key, junk);
      expect(await statuses()).toEqual([200, 404, 401]);
      await alice.post('/-/login').send({ username: alice.name, password: PASSWORD }).expect(200);
    },
  );

  test('a login counter that cannot be read lets no attempt through', async () => {
    const world = await worldFor({ redisUrl: server.url });
    const { name } = await world.user();
    await world.anonymous.post('/-/login').send({ username: name, password: 'wrong' }).expect(401);
    const [counter] = await redis.keys('*:limit:narrow:*');
    await redis.set(counter!, 'junk');
    await world.anonymous.post('/-/login').send({ username: name, password: PASSWORD }).expect(503);
    await redis.del(counter!);
    await logIn(world.url, name);
  });
});
