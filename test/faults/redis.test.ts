import { Redis } from 'ioredis';
import { pino } from 'pino';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { RedisConnection } from '../../src/db/redis.js';
import { logIn, PASSWORD, textOf } from '../support/client.js';
import { startFleet, statusAt, useFleet } from '../support/fleet.js';
import { lacks, until } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { startTcpRelay } from '../support/tcp-relay.js';
import { expectOutageHandled, untilReady } from '../support/faults/outages.js';
import { runRounds } from '../support/faults/revocation-rounds.js';
import { gainRight, type Right, WAY_NAMES } from '../support/faults/rights.js';
import { startDownload, trickle } from '../support/faults/slow-transfers.js';

describe.skipIf(lacks('faults of Redis', 'redis-server'))('faults of Redis', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  let pathOfA: Awaited<ReturnType<typeof startTcpRelay>>;
  let admin: Redis;
  afterAll(async () => {
    admin?.disconnect();
    pathOfA?.stop();
    await redis?.stop('SIGKILL');
  });
  const fleet = useFleet(async () => {
    redis = await startRedis();
    pathOfA = await startTcpRelay(redis.url);
    admin = new Redis(redis.url, { retryStrategy: () => 50 }).on('error', () => {});
    // Entries outlast the tests, so that none passes by waiting.
    return startFleet([{ REDIS_URL: pathOfA.url }, {}], { REDIS_URL: redis.url, FILEWARDEN_CACHE_TTL: '1h' });
  });
  beforeEach(async () => {
    await untilReady(fleet.a, fleet.b, fleet);
    Object.assign(fleet.owner, await logIn(fleet.url, fleet.owner.name));
  });

  const statusOf = ({ path, headers }: Right) => statusAt(fleet.b, path, headers);
  const restart = async () => void (redis = await startRedis(redis));
  const freeze = () => redis.child.kill('SIGSTOP');
  const thaw = () => redis.child.kill('SIGCONT');

  test.for([
    { state: 'down', begin: () => redis.stop('SIGKILL'), end: restart },
    { state: 'frozen', begin: freeze, end: thaw },
  ])('while it is $state requests get 503, and service returns by itself', async (outage) => {
    expect(await expectOutageHandled(fleet, fleet.b, { store: 'redis', ...outage })).toBeLessThan(5000);
  });

  test('a restart from an older snapshot brings back no right of any kind', async () => {
    const rights = [];
    for (const way of WAY_NAMES) rights.push({ way, ...(await gainRight(fleet, way)) });
    for (const right of rights) expect(await statusOf(right), right.way).toBe(200);
    await admin.save();
    const saved = await admin.keys('*:sess:*');
    for (const right of rights) await right.lose(fleet.a);
    const later = await logIn(fleet.a.url, fleet.owner.name);

    await redis.stop('SIGKILL');
    await restart();
    for (const right of rights) {
      const status = await until('it decides', async () =>
        statusOf(right).then((seen) => seen !== 503 && seen),
      );
      expect([401, 404], right.way).toContain(status);
    }
    expect((await admin.keys('*:sess:*')).toSorted()).toEqual(saved.toSorted());
    await fleet.b.as(fleet.owner).get('/-/api/me').expect(200);
    await fleet.b.as(later).get('/-/api/me').expect(401);
  });

  test('a restart from an older snapshot sets the count of wrong passwords back', async () => {
    const { name: username } = await fleet.user();
    const attempt = (password: string) => fleet.b.anonymous.post('/-/login').send({ username, password });
    await admin.save();
    await Promise.all(Array.from({ length: 10 }, () => attempt('wrong').expect(401)));
    await attempt(PASSWORD).expect(429);
    await redis.stop('SIGKILL');
    await restart();
    await untilReady(fleet.b);
    await attempt(PASSWORD).expect(200);
  });

  test('a revoke during a freeze says that it is stored, and holds after the thaw', async () => {
    const [user, file] = [await fleet.user(), await fleet.file(fleet.owner)];
    await fleet.grant(file, user, 'read');
    await fleet.b.as(user).get(`/files/${file.id}`).expect(200);
    freeze();
    const revoking = fleet.gateway.grants.revoke(file.id, { user: user.name }).finally(thaw);
    await expect(revoking).rejects.toMatchObject({ status: 503, extra: { stored: true } });
    await untilReady(fleet, fleet.b);
    await fleet.b.as(user).get(`/files/${file.id}`).expect(404);
  });

  test('a download goes on while it is away, and is still cut on a revoke', async () => {
    const [user, file] = [await fleet.user(), await fleet.file(fleet.owner)];
    await fleet.grant(file, user, 'read');
    fleet.upstream.intercept = (_req, res) => trickle(res);
    const url = `${fleet.a.url}/files/${file.id}`;
    const [kept, lost] = [
      await startDownload(url, fleet.owner.headers),
      await startDownload(url, user.headers),
    ];
    pathOfA.refuse();
    await fleet.gateway.grants.revoke(file.id, { user: user.name });
    expect(await lost.ended).toBe('broken');
    expect(kept.isOpen()).toBe(true);
    kept.abort();
    pathOfA.mend();
  });

  test('a new file keeps its content when Redis does not confirm it', async () => {
    fleet.upstream.intercept = (req, _res, pass) => {
      if (req.method === 'PUT') pathOfA.refuse();
      pass();
    };
    const { body } = await fleet.a
      .as(fleet.owner)
      .post('/files?name=unconfirmed')
      .send('precious')
      .expect(503);
    expect(body.stored).toBe(true);
    pathOfA.mend();
    await untilReady(fleet.a);
    const [{ id }] = await fleet.sql("SELECT id FROM files WHERE name = 'unconfirmed'");
    expect(await textOf(fleet.b.as(fleet.owner).get(`/files/${id}`).expect(200))).toBe('precious');
  });

  test('ending sessions again, after Redis did not confirm it, takes effect at once', async () => {
    const user = await fleet.user();
    await fleet.b.as(user).get('/-/api/me').expect(200);
    // What an instance leaves that dies between its commit and its word to Redis.
    await fleet.sql('DELETE FROM credentials USING users WHERE users.id = user_id AND username = $1', [
      user.name,
    ]);
    await fleet.a.as(fleet.owner).delete(`/-/api/users/${user.name}/sessions`).expect(204);
    await fleet.b.as(user).get('/-/api/me').expect(401);
  });

  test('a stall of the gateway itself is not taken for its silence', async () => {
    const connection = new RedisConnection(redis.url, undefined, '', pino({ level: 'silent' }));
    await connection.connected();
    const answer = connection.run((client) => client.ping());
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
    expect(await answer.finally(() => connection.close())).toBe('PONG');
  });

  test('a server that has become a replica is not ready', async () => {
    await admin.replicaof('127.0.0.1', redis.port);
    const { status } = await fleet.b.anonymous.get('/-/ready');
    await admin.replicaof('NO', 'ONE');
    expect(status).toBe(503);
  });

  test('a flush ends every session, and brings back no right', async () => {
    const [kept, lost] = [await gainRight(fleet, 'a token'), await gainRight(fleet, 'a token')];
    expect(await statusOf(lost)).toBe(200);
    await lost.lose(fleet.a);
    await admin.flushall();
    expect([await statusOf(kept), await statusOf(lost)]).toEqual([200, 401]);
    await fleet.b.as(fleet.owner).get('/-/api/me').expect(401);
  });

  test('no right is used after its loss while stamps and entries vanish at random', async () => {
    const evicting = setInterval(async () => {
      const key = await admin.randomkey();
      if (key && !key.includes(':sess:')) await admin.del(key);
    }, 2);
    const tally = await runRounds(fleet, 'a grant', 24).finally(() => clearInterval(evicting));
    expect(tally).toMatchObject({ staleAllows: 0, staleRefusals: 0 });
  });

  test.for(['noeviction', 'allkeys-lru'])(
    'when it is full, under %s, tokens and revokes work',
    async (policy) => {
      const [user, file] = [await fleet.user(), await fleet.file(fleet.owner)];
      await fleet.grant(file, user, 'read');
      const { token } = await fleet.gateway.tokens.create(user.name, { name: 'reader' });
      const read = () => statusAt(fleet.b, `/files/${file.id}`, { authorization: `Bearer ${token}` });
      expect(await read()).toBe(200);

      await admin.config('SET', 'maxmemory-policy', policy);
      await admin.config('SET', 'maxmemory', '1');
      try {
        expect(await read()).toBe(200);
        await fleet.gateway.grants.revoke(file.id, { user: user.name });
        expect(await read()).toBe(404);
        await fleet.b.anonymous
          .post('/-/login')
          .send({ username: user.name, password: PASSWORD })
          .expect(503);
      } finally {
        await admin.config('SET', 'maxmemory', '0');
      }
      expect(await read()).toBe(404);
    },
  );
});
