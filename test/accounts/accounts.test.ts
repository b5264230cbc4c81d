import { beforeAll, describe, expect, it } from 'vitest';
import { logIn, PASSWORD } from '../support/client.js';
import { useWorld, type User } from '../support/world.js';

const NEW_PASSWORD = 'seven quiet otters paddle';

describe('accounts', () => {
  const world = useWorld();
  let admin: User;
  beforeAll(async () => void (admin = await world.user('root', { admin: true })));

  const create = (username: string, password = PASSWORD) =>
    admin.post('/-/api/users').send({ username, password });
  const update = (name: string, changes: object) => admin.patch(`/-/api/users/${name}`).send(changes);

  it('keeps usernames unique whatever their case or Unicode form', async () => {
    await create('Straße-é').expect(201);
    for (const twin of ['STRASSE-É', 'straße-e\u0301', 'Ｓtraße-é']) await create(twin).expect(409);
    await update((await world.user()).name, { username: 'strasse-É' }).expect(409);
  });

  it.each(['', 'a/b', 'a／b', '..', 'a\0b', 'a\u200Bb', 'a\u202Eb', ' a', 'a:b', 'x'.repeat(65)])(
    'refuses the username %j',
    async (name) => {
      expect((await create(name).expect(400)).body.detail).toMatch(/^The username/);
    },
  );

  it.each([
    ['fourteen chars', /at least 15/],
    ['🔑'.repeat(7) + 'abcdefg', /at least 15/],
    ['passwordpassword', /commonly used/],
    ['Password123456789!', /commonly used/],
    ['aaaaaaaaaaaaaaaaaa', /repeats/],
    ['123456789012345', /sequence/],
    ['qwertyuiopasdfgh', /sequence/],
    ['margaret-hamilton2030', /username/],
    ['ab cd'.repeat(205) + 'x', /at most 1024/],
  ])('refuses the password %j, with the reason', async (password, reason) => {
    expect((await create('Margaret-Hamilton', password).expect(400)).body.detail).toMatch(reason);
  });

  it('takes long passwords and any Unicode whole, in either normal form', async () => {
    const password = `${'déjà vu 密码 🔑 '.repeat(40)}end`;
    await create('polyglot', password).expect(201);
    await logIn(world.url, 'polyglot', password.normalize('NFD'));
    await world.anonymous
      .post('/-/login')
      .send({ username: 'polyglot', password: password.slice(0, -1) })
      .expect(401);
  });

  it('ends the other sessions at a change of password, and all of them at a reset', async () => {
    const user = await world.user();
    const other = await logIn(world.url, user.name);
    const before = (await other.get('/-/api/me')).body.passwordUpdatedAt;

    await user
      .put('/-/api/me/password')
      .send({ currentPassword: PASSWORD, newPassword: 'short' })
      .expect(400);
    await user
      .put('/-/api/me/password')
      .send({ currentPassword: PASSWORD, newPassword: NEW_PASSWORD })
      .expect(204);
    await other.get('/-/api/me').expect(401);
    expect(Date.parse((await user.get('/-/api/me').expect(200)).body.passwordUpdatedAt)).toBeGreaterThan(
      Date.parse(before),
    );
    await logIn(world.url, user.name, NEW_PASSWORD);

    await update(user.name, { password: PASSWORD }).expect(200);
    await user.get('/-/api/me').expect(401);
    await logIn(world.url, user.name);
  });

  it('keeps sessions and grants through a rename, and gives none to the next holder of the name', async () => {
    const user = await world.user('before');
    const url = `/files/${(await world.file(user)).id}`;
    await user.get(url).expect(200);
    await update('before', { username: 'after' }).expect(200);
    await user.get(url).expect(200);
    expect(world.upstream.seen.at(-1)!.headers['x-forwarded-user']).toBe('after');
    await (await world.user('before')).get(url).expect(404);
  });

  it('shuts a disabled user out at once, and does not revive their sessions', async () => {
    const user = await world.user();
    await user.get('/-/api/me').expect(200);
    await update(user.name, { disabled: true }).expect(200);
    await user.get('/-/api/me').expect(401);
    await update(user.name, { disabled: false }).expect(200);
    await user.get('/-/api/me').expect(401);
    await logIn(world.url, user.name);
  });

  it('takes admin rights away at once', async () => {
    const other = await world.user(undefined, { admin: true });
    await other.get('/-/api/users/root').expect(200);
    await update(other.name, { admin: false }).expect(200);
    await other.get('/-/api/users/root').expect(403);
  });

  it('says how much of what keeps a user from being removed is in the trash', async () => {
    const leaver = await world.user();
    const file = await world.file(leaver);
    const refusal = async () => (await admin.delete(`/-/api/users/${leaver.name}`).expect(409)).body.detail;
    expect(await refusal()).not.toMatch(/trash/);
    await leaver.post(`/-/api/files/${file.id}/trash`).expect(204);
    expect(await refusal()).toMatch(/1 of them in the trash/);
    await leaver.delete(`/-/api/trash/${file.id}`).expect(204);
    await admin.delete(`/-/api/users/${leaver.name}`).expect(204);
  });

  it('removes a sole owner only once their files are handed to someone', async () => {
    const [leaver, heir] = [await world.user(), await world.user()];
    const file = await world.file(leaver, await world.folder(leaver));
    expect((await admin.delete(`/-/api/users/${leaver.name}`).expect(409)).body.solelyOwned).toBe(1);
    await admin.delete(`/-/api/users/${leaver.name}?heir=${leaver.name}`).expect(409);
    await heir.get(`/files/${file.id}`).expect(404);

    await admin.delete(`/-/api/users/${leaver.name}?heir=${heir.name}`).expect(204);
    await leaver.get('/-/api/me').expect(401);
    await heir.get(`/files/${file.id}`).expect(200);
  });

  it('keeps the last admin, even when two step down at once', async () => {
    await update('root', { admin: false }).expect(409);
    await update('root', { disabled: true }).expect(409);
    await admin.delete('/-/api/users/root').expect(409);

    const { name } = await world.user(undefined, { admin: true });
    const results = await Promise.allSettled(
      ['root', name].map((each) => world.gateway.users.update(each, { admin: false })),
    );
    expect(results.map(({ status }) => status).toSorted()).toEqual(['fulfilled', 'rejected']);
    await world.gateway.users.update('root', { admin: true });
  });

  it('lets anyone find enabled users by prefix, and see only their names', async () => {
    const searcher = await world.user('Zed_1');
    for (const name of ['zed_2', 'zed_3', 'zeda']) await create(name).expect(201);
    await update('zed_3', { disabled: true });
    const first = (await searcher.get('/-/api/users?q=ZED_&limit=1')).body;
    const second = (await searcher.get(`/-/api/users?q=ZED_&limit=1&cursor=${first.next}`)).body;
    expect([first.items, second]).toEqual([
      [{ username: 'Zed_1' }],
      { items: [{ username: 'zed_2' }], next: null },
    ]);
  });

  it("ends a group's grants with the group", async () => {
    const [member, file] = [await world.user(), await world.file(admin)];
    await admin.put('/-/api/groups/Team').expect(201);
    await admin.put(`/-/api/groups/team/members/${member.name}`).expect(204);
    await admin.put('/-/api/groups/TEAM').expect(200, { name: 'Team', members: [member.name] });
    await admin
      .put(`/-/api/files/${file.id}/permissions/groups/team`)
      .send({ permissions: ['read'] })
      .expect(200);
    await member.get(`/files/${file.id}`).expect(200);
    await admin.delete('/-/api/groups/team').expect(204);
    await member.get(`/files/${file.id}`).expect(404);
  });

  it('has registration off by default', async () => {
    await world.anonymous.post('/-/register').send({ username: 'walk-in', password: PASSWORD }).expect(403);
    await world.anonymous.get('/-/register').expect(403);
  });
});

describe('with registration on', () => {
  const world = useWorld({ registration: true, loginAttempts: 3 });
  const register = (body: object) =>
    world.anonymous.post('/-/register').send({ password: PASSWORD, ...body });

  it('makes ordinary users, a few from each address', async () => {
    const { body } = await register({ username: 'walk-in', admin: true })
      .expect(201)
      .expect('set-cookie', /filewarden.sid/);
    expect(body).toMatchObject({ username: 'walk-in', admin: false });
    await register({ username: 'WALK-IN' }).expect(409);
    await register({ username: 'weak', password: 'short' }).expect(400);
    await register({ username: 'one-too-many' }).expect(429);
  });
});
