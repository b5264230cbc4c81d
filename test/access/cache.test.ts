import pg from 'pg';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { withToken } from '../support/client.js';
import { after, travel } from '../support/clock.js';
import { lacks, until } from '../support/processes.js';
import { useWorld, type User } from '../support/world.js';

const realQuery = Reflect.get(pg.Client.prototype, 'query') as (...args: unknown[]) => unknown;

/** Notes what the gateway asks Postgres, less the audit batch, which runs on a timer of its own. */
function watchPostgres({ holdAnswers = false } = {}) {
  const watch = { asked: [] as string[], held: [] as (() => void)[], holdAnswers };
  vi.spyOn(pg.Client.prototype, 'query').mockImplementation(function (this: pg.Client, ...args: unknown[]) {
    const [config, done] = args as [{ name?: string; text?: string }, (...answer: unknown[]) => void];
    if (config.text && !/audit_events|FROM "operations"/i.test(config.text))
      watch.asked.push(config.name ?? config.text);
    if (!watch.holdAnswers || !config.name?.startsWith('standing')) return realQuery.apply(this, args);
    return realQuery.call(this, config, (...answer: unknown[]) => watch.held.push(() => done(...answer)));
  } as never);
  return watch;
}

describe.skipIf(lacks('the permission cache', 'redis-server'))('the permission cache', () => {
  const world = useWorld({ permissions: { sign: 53, seal: 63 } });
  let alice: User;
  let bob: User;
  beforeAll(async () => {
    [alice, bob] = [await world.user('alice'), await world.user('bob')];
    await bob.get('/-/api/me');
  });
  afterEach(() => void vi.restoreAllMocks());

  it('asks Postgres once on a miss, and nothing on a warm read or a repeated denial', async () => {
    const [shared, hidden] = [await world.file(alice), await world.file(alice)];
    await world.grant(shared, bob, 'read');
    const postgres = watchPostgres();

    for (let round = 0; round < 3; round++) {
      await bob.get(`/files/${shared.id}`).expect(200);
      await bob.get(`/${shared.id}`).expect(200);
      await bob.get(`/files/${hidden.id}`).expect(404);
    }
    expect(postgres.asked).toEqual(['standing by id', 'standing by path', 'standing by id']);
  });

  it('asks Postgres nothing for a warm token', async () => {
    const file = await world.file(alice);
    const script = withToken(
      world.url,
      (await world.gateway.tokens.create('alice', { name: 'script' })).token,
    );
    await script.get(`/files/${file.id}`).expect(200);
    await until('the use is noted', async () => (await world.gateway.tokens.list('alice'))[0]!.lastUsedAt);
    const postgres = watchPostgres();
    await script.get(`/files/${file.id}`).expect(200);
    expect(postgres.asked).toEqual([]);
  });

  it('cannot bring a right back by a fill that races the revoke', async () => {
    const file = await world.file(alice);
    await world.grant(file, bob, 'read');
    const postgres = watchPostgres({ holdAnswers: true });
    const slowReader = bob.get(`/files/${file.id}`).then((response) => response.status);
    await until('the reader has the old mask', () => postgres.held.length === 1);
    postgres.holdAnswers = false;

    await alice.delete(`/-/api/files/${file.id}/permissions/users/bob`).expect(204);
    // It must neither join the load that is under way, nor later find what that load stores.
    await bob.get(`/files/${file.id}`).expect(404);
    postgres.held[0]!();
    expect(await slowReader).toBe(200);
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('lets simultaneous misses share one query, eight folders deep and in twenty groups', async () => {
    const top = await world.folder(alice);
    let folder = top;
    for (let depth = 1; depth < 8; depth++) folder = await world.folder(alice, folder);
    const file = await world.file(alice, folder);
    for (let group = 0; group < 20; group++) {
      await world.gateway.groups.create(`g${group}`);
      await world.gateway.groups.addMember(`g${group}`, 'bob');
    }
    await world.gateway.grants.set(top.id, { group: 'g19' }, ['read']);
    await bob.get('/-/api/me');

    const postgres = watchPostgres({ holdAnswers: true });
    const readers = Array.from({ length: 10 }, () =>
      bob.get(`/files/${file.id}`).then((response) => response.status),
    );
    await until('the query is held', () => postgres.held.length > 0);
    postgres.holdAnswers = false;
    for (const release of postgres.held) release();
    expect(await Promise.all(readers)).toEqual(Array(10).fill(200));
    expect(postgres.asked).toEqual(['standing by id']);
  });

  it('keeps no entry past the expiry that it rests on, even that of a reshare’s maker', async () => {
    const [file, carol] = [await world.file(alice), await world.user('carol')];
    await world.gateway.grants.set(file.id, { user: 'bob' }, ['read', 'share'], { expiresAt: after(10_000) });
    await bob
      .put(`/-/api/files/${file.id}/permissions/users/carol`)
      .send({ permissions: ['read'] })
      .expect(200);
    for (const user of [bob, carol]) await user.get(`/files/${file.id}`).expect(200);
    travel(10_000);
    for (const user of [bob, carol]) await user.get(`/files/${file.id}`).expect(404);
  });

  it('notices a change made in plain SQL once the entry has lived its time', async () => {
    const file = await world.file(alice);
    await world.grant(file, bob, 'read');
    await bob.get(`/files/${file.id}`).expect(200);
    await world.sql('DELETE FROM permissions WHERE file_id = $1 AND value = 1', [file.id]);
    await bob.get(`/files/${file.id}`).expect(200);
    travel(30_000);
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('carries bits 53 and 63 through Postgres, Redis and JSON', async () => {
    const file = await world.file(alice);
    const expected = { permissions: ['read', 'sign', 'seal'], mask: String(2n ** 63n + 2n ** 53n + 1n) };
    const granted = await alice
      .put(`/-/api/files/${file.id}/permissions/users/bob`)
      .send({ permissions: expected.permissions });
    expect(granted.body).toMatchObject(expected);
    const [{ value }] = await world.sql('SELECT value FROM permissions WHERE file_id = $1 AND value <> -1', [
      file.id,
    ]);
    expect(value).toBe(String(-(2n ** 63n) + 2n ** 53n + 1n));

    const postgres = watchPostgres();
    for (const source of ['Postgres', 'Redis'])
      expect((await bob.get(`/-/api/files/${file.id}`)).body, source).toMatchObject(expected);
    expect(postgres.asked.filter((name) => name.startsWith('standing'))).toHaveLength(1);
    expect((await bob.get('/-/api/files?has=seal')).body.items).toMatchObject([{ id: file.id, ...expected }]);
  });
});
