import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, describe, expect, test } from 'vitest';
import { metric, startFleet, statusAt, useFleet } from '../support/fleet.js';
import { freePort, lacks, scratchFolder, startServer, until } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { untilReady } from '../support/faults/outages.js';

const stops: (() => unknown)[] = [];

function connect(port: number) {
  const client = new Redis(port, '127.0.0.1').on('error', () => {});
  stops.push(() => client.disconnect());
  return client;
}

async function startNode(primary?: { port: number }) {
  const replicaOf = primary ? ['--replicaof', '127.0.0.1', String(primary.port)] : [];
  const node = await startRedis({ args: ['--repl-diskless-sync-delay', '0', ...replicaOf] });
  stops.push(() => node.stop('SIGKILL'));
  const client = connect(node.port);
  if (primary)
    await until('it has synced', async () => (await client.info()).includes('master_link_status:up'));
  return { ...node, client };
}

async function startSentinel(primary: { port: number }, downAfterMs: number) {
  const [port, folder] = [await freePort(), scratchFolder('sentinel')];
  const config = path.join(folder, 'sentinel.conf');
  const lines = [
    `port ${port}`,
    'bind 127.0.0.1',
    `dir ${folder}`,
    `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
    `sentinel down-after-milliseconds main ${downAfterMs}`,
    'sentinel failover-timeout main 3000',
  ];
  writeFileSync(config, lines.join('\n'));
  const sentinel = await startServer('redis-sentinel', [config], port);
  stops.push(() => sentinel.stop('SIGKILL'));
  return { ...sentinel, client: connect(port), url: `redis+sentinel://127.0.0.1:${port}/main` };
}

describe.skipIf(lacks('Sentinel', 'redis-server', 'redis-sentinel'))('Sentinel', () => {
  let primary: Awaited<ReturnType<typeof startNode>>;
  let replica: typeof primary;
  let sentinel: Awaited<ReturnType<typeof startSentinel>>;
  afterAll(() => Promise.all(stops.map((stop) => stop())));
  const fleet = useFleet(async () => {
    primary = await startNode();
    replica = await startNode(primary);
    sentinel = await startSentinel(primary, 1500);
    return startFleet([{}], { REDIS_URL: sentinel.url, FILEWARDEN_CACHE_TTL: '1h' });
  });

  /** A reader whose right is in the cache of `fleet.a`. */
  async function cachedReader() {
    const [user, file] = [await fleet.user(), await fleet.file(fleet.owner)];
    await fleet.grant(file, user, 'read');
    const read = () => statusAt(fleet.a, `/files/${file.id}`, user.headers);
    const hits = () => metric(fleet.a, 'filewarden_cache_lookups_total{result="hit"}');
    const before = await hits();
    await until(
      'it reads from the cache',
      async () => (await read()) === 200 && (await hits()) >= before + 2,
    );
    return { user, file, read };
  }

  test('a revoke on a new primary holds on an instance that still reads the old one', async () => {
    // The other side of a partition, where a replica has been promoted and the old primary is not known.
    const promoted = await startNode();
    const other = await fleet.serve({ REDIS_URL: (await startSentinel(promoted, 60_000)).url });
    const { token } = await fleet.gateway.tokens.create(fleet.owner.name, { name: 'other side' });
    const owner = other.as({ headers: { authorization: `Bearer ${token}` } });
    const { user, file, read } = await cachedReader();

    await owner.delete(`/-/api/files/${file.id}/permissions/users/${user.name}`).expect(204);
    expect(await read()).toBe(404);
    await other.stop();
  });

  test('a failover to a replica that lacks the last writes keeps sessions and revokes', async () => {
    const { user, file, read } = await cachedReader();
    await primary.client.wait(1, 10_000);
    await until('Sentinel knows the replica', () => sentinel.output().includes('+slave'));
    const cached = await replica.client.keys(`*:stamp:file:${file.id}`);
    expect(cached).toHaveLength(1);

    // The replica loses its link, and cannot log in to make another.
    await replica.client.config('SET', 'masteruser', 'nobody');
    await replica.client.config('SET', 'masterauth', 'wrong');
    await primary.client.client('KILL', 'TYPE', 'REPLICA');
    await fleet.gateway.grants.revoke(file.id, { user: user.name });
    expect(await replica.client.exists(cached)).toBe(1);
    await primary.stop('SIGKILL');

    const status = await until('it decides', () => read().then((seen) => seen !== 503 && seen), 45_000);
    expect(status).toBe(404);
    expect(sentinel.output()).toContain('+promoted-slave');
    await untilReady(fleet, fleet.a);
    await fleet.grant(file, user, 'read');
    expect(await read()).toBe(200);
  });
});
