import pg from 'pg';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { Client } from '../support/client.js';
import { travel } from '../support/clock.js';
import { until } from '../support/processes.js';
import { useWorld, type User } from '../support/world.js';

describe('one caller', () => {
  const world = useWorld({ redisUrl: undefined, trustedProxies: ['loopback'] });
  let alice: User;
  let bob: User;
  beforeAll(async () => void ([alice, bob] = [await world.user('alice'), await world.user('bob')]));

  /** Holds the lock as a slow change would. Gives a function that lets go. */
  async function holdLock(name: string) {
    const client = new pg.Client(world.settings.databaseUrl);
    await client.connect();
    await client.query('SELECT pg_advisory_lock(hashtextextended($1, 0))', [`filewarden:${name}`]);
    let released: Promise<void> | undefined;
    const release = () => (released ??= client.end());
    onTestFinished(release);
    return release;
  }
  const share = (by: Client, file: { id: string }) =>
    by.put(`/-/api/files/${file.id}/permissions/users/bob`).send({ permissions: ['read'] });
  const someoneWaits = () =>
    until(
      'a change waits',
      async () =>
        (
          await world.sql(
            'SELECT FROM pg_locks JOIN pg_database ON oid = database AND datname = current_database() WHERE NOT granted',
          )
        ).length > 0,
    );

  it('who is a stranger is refused without waiting for any lock', async () => {
    const file = await world.file(alice);
    await holdLock('rights');
    const revokes = Array.from({ length: 30 }, () =>
      bob.delete(`/-/api/files/${file.id}/permissions/users/alice`),
    );
    expect(new Set((await Promise.all(revokes)).map(({ status }) => status))).toEqual(new Set([404]));
    await alice.get(`/files/${file.id}`).expect(200);
  });

  it('whose changes wait leaves room for everyone else, and is served once the lock is free', async () => {
    const [file, his] = [await world.file(alice), await world.folder(bob)];
    const release = await holdLock('rights');
    const waiting = Promise.all(Array.from({ length: 30 }, () => share(alice, file)));
    await someoneWaits();
    await alice.get(`/files/${file.id}`).expect(200);
    await bob.post(`/files?name=a&folder=${his.id}`).send('a').expect(201);
    await release();
    // On a slow machine the first few have given up by now.
    const statuses = (await waiting).map(({ status }) => status);
    expect(statuses.filter((status) => status !== 503)).toEqual(expect.arrayContaining([200]));
    expect(statuses.filter((status) => status !== 503 && status !== 200)).toEqual([]);
  });

  it('waits only for changes in the same branch, and not for ever', async () => {
    const top = await world.folder(alice);
    const [busy, beside] = [await world.folder(alice, top), await world.folder(alice, top)];
    const inside = await world.file(alice, busy);
    const release = await holdLock(busy.id);
    await share(alice, beside).expect(200);
    expect((await share(alice, inside).expect(503)).body.detail).toMatch(/Nothing was changed/);
    await bob.get(`/files/${inside.id}`).expect(404);
    await release();
    await share(alice, inside).expect(200);
  });

  it('is checked again after waiting for a lock', async () => {
    const [file, leaver] = [await world.file(alice), await world.user()];
    await world.grant(file, leaver, 'owner');
    const release = await holdLock(file.id);
    const late = share(leaver, file).then(({ status }) => status);
    await someoneWaits();
    await world.sql('DELETE FROM permissions WHERE user_id = (SELECT id FROM users WHERE username = $1)', [
      leaver.name,
    ]);
    await release();
    expect(await late).toBe(404);
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('whose file is moved during the wait also waits for changes above its new place', async () => {
    const [from, to] = [await world.folder(alice), await world.folder(alice)];
    const file = await world.file(alice, from);
    const leave = await holdLock(from.id);
    let isDone = false;
    // The operator waits longer than a request does.
    const late = world.grant(file, bob, 'read').then(() => (isDone = true));
    await someoneWaits();
    await alice.post(`/-/api/files/${file.id}/move`).send({ folder: to.id }).expect(200);
    const arrive = await holdLock(to.id);
    await leave();
    const waiting = `SELECT FROM pg_locks WHERE NOT granted
      AND (classid::bigint << 32 | objid::bigint) = hashtextextended('filewarden:${to.id}', 0)`;
    await until('it waits, or has ended', async () => isDone || (await world.sql(waiting)).length > 0);
    expect(isDone).toBe(false);
    await arrive();
    await late;
    await bob.get(`/files/${file.id}`).expect(200);
  });

  /** The bounds hold for five minutes by the clock, and a test must not straddle two such windows. */
  const toStartOfWindow = () => travel(300_000 - (Date.now() % 300_000));
  const total = (events: { count: number }[]) => events.reduce((sum, { count }) => sum + count, 0);

  it('adds a bounded amount to the trail, which still counts every refusal', async () => {
    const [prober, file] = [await world.user(), await world.file(alice)];
    await world.grant(file, prober, 'read');
    toStartOfWindow();
    for (let path = 0; path < 100; path++) await prober.get(`/${path}${'a'.repeat(8000)}`).expect(404);
    await prober.delete(`/files/${file.id}`).expect(403);

    const { items } = await world.gateway.audit.list({ user: prober.name, action: 'refused' });
    expect([items.length, total(items)]).toEqual([32, 101]);
    expect(JSON.stringify(items).length).toBeLessThan(20_000);
    expect((await alice.get(`/-/api/audit?file=${file.id}&action=refused`)).body.items).toHaveLength(1);
  });

  it('who has many addresses adds a bounded amount too, and every download is counted', async () => {
    const file = await world.file(alice);
    const { url } = await world.gateway.links.create('alice', file.id);
    toStartOfWindow();
    for (let host = 0; host < 60; host++)
      await world.anonymous.get(url).set('x-forwarded-for', `2001:db8::${host}`).expect(200);
    const { items } = await world.gateway.audit.list({ file: file.id, action: 'download' });
    expect([items.length, total(items)]).toEqual([31, 60]);
  });

  it.each([
    ['token', () => '/-/api/me/tokens', { name: 'one more' }],
    ['link', (id: string) => `/-/api/files/${id}/links`, {}],
  ])('cannot make a list of %ss that is too long to send', async (kind, urlFor, body) => {
    const user = await world.user();
    const file = await world.file(user);
    await world.sql(
      `INSERT INTO credentials (kind, secret_hash, user_id, cap, file_id)
       SELECT $1, gen_random_uuid(), users.id, 1, $2 FROM users, generate_series(1, 9999) WHERE username = $3`,
      [kind, kind === 'link' ? file.id : null, user.name],
    );
    await user.post(urlFor(file.id)).send(body).expect(201);
    expect((await user.post(urlFor(file.id)).send(body).expect(409)).body.detail).toMatch(/Revoke some/);
  });
});
