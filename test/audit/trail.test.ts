import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, cookiesOf, PASSWORD, withToken } from '../support/client.js';
import { after, HOUR } from '../support/clock.js';
import { until } from '../support/processes.js';
import { useWorld, type User } from '../support/world.js';

async function trail(client: Client, query = '') {
  return (await client.get(`/-/api/audit?${query}`).expect(200)).body.items.toReversed();
}

describe('the audit trail', () => {
  const world = useWorld();
  let admin: User;
  let alice: User;
  let bob: User;
  beforeAll(async () => {
    [admin, alice, bob] = [
      await world.user('root', { admin: true }),
      await world.user('alice'),
      await world.user('bob'),
    ];
  });

  it('tells an owner the story of their file, with repeats merged', async () => {
    const folder = await world.folder(alice);
    const file = await world.file(alice, folder, 'plan.txt');
    await bob.get(`/${folder.id}/plan.txt`).expect(404);
    await alice.put(`/-/api/files/${file.id}/permissions/users/bob`).send({ permissions: ['read'] });
    for (let download = 0; download < 5; download++) {
      await bob.get(`/files/${file.id}`);
      if (download === 2) await trail(alice);
    }
    await bob.delete(`/files/${file.id}`).expect(403);
    await world.anonymous.get((await world.gateway.links.create('alice', file.id)).url).expect(200);

    const events = await trail(alice, `file=${file.id}`);
    const downloads = events.filter(
      (event: { action: string; actor: string }) => event.action === 'download' && event.actor === 'bob',
    );
    // Two entries if the downloads straddle the end of a merging window.
    expect(downloads.length).toBeLessThan(3);
    expect(downloads.reduce((sum: number, { count }: { count: number }) => sum + count, 0)).toBe(5);
    expect(events.filter((event: object) => !downloads.includes(event))).toMatchObject([
      { action: 'file.create', actor: 'alice' },
      { action: 'refused', actor: 'bob', file: { name: 'plan.txt' }, detail: { status: 404 } },
      {
        action: 'grant.set',
        actor: 'alice',
        address: '127.0.0.1',
        detail: { user: 'bob', permissions: ['read'] },
      },
      { action: 'refused', actor: 'bob', detail: { method: 'DELETE', status: 403 } },
      { action: 'link.create' },
      { action: 'download', actor: null, via: 'link' },
    ]);

    await alice.delete(`/files/${file.id}`).expect(204);
    expect((await trail(alice, `file=${folder.id}`)).at(-1)).toMatchObject({
      action: 'file.delete',
      file: { name: 'plan.txt' },
    });
    expect((await trail(admin, `file=${file.id}`)).at(-1)).toMatchObject({ action: 'file.delete' });
  });

  it('shows a user nothing but the files that they own', async () => {
    const [user, top] = [await world.user(), await world.folder(alice)];
    await world.grant(top, user, 'read', 'edit', 'share');
    await world.file(alice, top);
    const own = await world.file(user, top);
    expect(await trail(user)).toMatchObject([{ action: 'file.create', file: { id: own.id } }]);
    expect(await trail(user, 'user=alice')).toEqual([]);

    await bob.get(`/${top.id}/${own.name}`).expect(404);
    expect((await trail(user)).at(-1).detail).toEqual({ method: 'GET', status: 404 });
  });

  it('records logins and every change to an account, and follows a rename', async () => {
    const user = await world.user('carol');
    const { body: token } = await user.post('/-/api/me/tokens').send({ name: 'script' });
    await user.delete(`/-/api/me/tokens/${token.id}`);
    await user
      .put('/-/api/me/password')
      .send({ currentPassword: PASSWORD, newPassword: 'seven quiet otters paddle' });
    await user.post('/-/logout');
    await world.anonymous.post('/-/login').send({ username: 'carol', password: 'wrong' });
    await admin.put('/-/api/groups/team');
    await admin.put('/-/api/groups/team/members/carol');
    for (const change of [{ username: 'caroline' }, { password: PASSWORD }, { disabled: true }]) {
      await admin
        .patch(`/-/api/users/${'username' in change ? 'carol' : 'caroline'}`)
        .send(change)
        .expect(200);
    }
    expect((await trail(admin, 'user=caroline')).map(({ action }: { action: string }) => action)).toEqual([
      'user.create',
      'login',
      'token.create',
      'token.revoke',
      'password.change',
      'logout',
      'login.failed',
      'group.join',
      'user.rename',
      'password.reset',
      'user.disable',
    ]);
  });

  it('makes no change that it cannot record', async () => {
    const file = await world.file(alice);
    await world.sql("ALTER TABLE audit_events ADD CONSTRAINT broken CHECK (action <> 'grant.set') NOT VALID");
    await alice
      .put(`/-/api/files/${file.id}/permissions/users/bob`)
      .send({ permissions: ['read'] })
      .expect(500);
    await world.sql('ALTER TABLE audit_events DROP CONSTRAINT broken');
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('pages without gaps, and filters by time', async () => {
    const all = await trail(admin, 'limit=1000');
    const paged = [];
    for (let cursor = ''; cursor !== null;) {
      const { body } = await admin.get(`/-/api/audit?limit=7&cursor=${cursor}`);
      paged.push(...body.items);
      cursor = body.next;
    }
    expect(paged.toReversed()).toEqual(all);
    expect(await trail(admin, `since=${after(HOUR)}`)).toEqual([]);
    expect(await trail(admin, 'since=2001-01-01&limit=1000')).toEqual(all);
  });

  it('keeps passwords, cookies, tokens and link secrets out of the log, the metrics and the trail', async () => {
    const file = await world.file(alice);
    const login = await world.anonymous.post('/-/login').send({ username: 'alice', password: PASSWORD });
    await world.anonymous.post('/-/login').send({ username: PASSWORD, password: PASSWORD });
    await world.anonymous.post('/-/login').type('json').send(`{"password": ${PASSWORD}`);
    const { token } = await world.gateway.tokens.create('alice', { name: 'script' });
    const { url } = await world.gateway.links.create('alice', file.id, { password: PASSWORD });
    const requestId = (await withToken(world.url, token).get(`/files/${file.id}?token=${token}`)).headers[
      'x-request-id'
    ];
    await world.anonymous
      .get(url)
      .auth('', PASSWORD)
      .set('referer', world.url + url)
      .expect(200);
    for (const stray of [`/x${url}`, url.replace('/s/', '/S/'), `/${token}`])
      await alice.get(stray).expect(404);
    await alice.delete(`/-/api/me/tokens/${token}`).expect(400);

    await until('the last request is logged', () =>
      world.logged.some((line) => line.includes('/me/tokens/fwt_')),
    );
    expect(world.logged.map((line) => JSON.parse(line))).toContainEqual(
      expect.objectContaining({ requestId, user: 'alice', status: 200 }),
    );
    const everything = JSON.stringify([
      world.logged,
      (await admin.get('/-/metrics')).text,
      await trail(admin, 'limit=1000'),
    ]);
    for (const secret of [
      PASSWORD,
      token.slice(4),
      url.slice(-43),
      cookiesOf(login).slice(20, 50),
      'argon2',
    ]) {
      expect(everything).not.toContain(secret);
    }
  });
});

describe('with a short retention', () => {
  const world = useWorld({ auditRetention: '1s' });

  it('removes old entries', async () => {
    await world.sql(
      "INSERT INTO audit_events (id, at, action, via, detail, count) VALUES (gen_random_uuid(), now() + interval '1h', 'young', 'operator', '{}', 1)",
    );
    await world.user();
    await until('the old ones are gone', async () => (await world.gateway.audit.list()).items.length === 1);
    expect((await world.gateway.audit.list()).items).toMatchObject([{ action: 'young' }]);
  });
});
