import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, PASSWORD, withToken } from '../support/client.js';
import { newVisitor, useSignOnWorld } from '../support/identity-provider.js';
import type { User } from '../support/world.js';

const world = useSignOnWorld({
  oidcAllow: ['hd=example.org', 'email=*@partner.example'],
  oidcAdmins: ['realm_access.roles=files-admin'],
  requireSecondFactor: 'admins',
});
const STAFF = { hd: 'example.org' };
const ADMIN = { ...STAFF, realm_access: { roles: ['other', 'files-admin'] } };
const inGroups = (subject: string, groups: unknown) => world.signOn(subject, { ...STAFF, groups });
const me = async (client: Client) => (await client.get('/-/api/me').expect(200)).body;

async function sharedWith(group: string) {
  const { id } = await world.file({ name: 'owner' });
  await world.gateway.grants.set(id, { group }, ['read']);
  return `/files/${id}`;
}

beforeAll(() => world.gateway.users.create({ username: 'owner', password: null, admin: true }));

describe("the provider's groups", () => {
  it('take their files away at the next login, from earlier sessions and tokens too', async () => {
    const earlier = await inGroups('fay', ['finance', 'staff']);
    const token = withToken(world.url, (await world.gateway.tokens.create('fay', { name: 'script' })).token);
    const [accounts, handbook] = [await sharedWith('finance'), await sharedWith('staff')];
    for (const client of [earlier, token]) await client.get(accounts).expect(200);

    const later = await inGroups('fay', ['Staff']);
    for (const client of [later, earlier, token]) {
      await client.get(accounts).expect(404);
      await client.get(handbook).expect(200);
    }
    // Keycloak leaves the claim out for someone in no group.
    await (await inGroups('fay', undefined)).get(handbook).expect(404);
    expect((await world.gateway.audit.list({ action: 'group.leave' })).items).toMatchObject([
      { detail: { user: 'fay', group: 'staff', by: 'provider' } },
      { detail: { user: 'fay', group: 'finance', by: 'provider' } },
    ]);
  });

  it('leave alone the memberships that were given here', async () => {
    await inGroups('lee', ['pinned', 'passing']);
    await world.gateway.groups.create('choir');
    for (const group of ['choir', 'pinned']) await world.gateway.groups.addMember(group, 'lee');
    await inGroups('lee', ['choir', 'pinned']);
    expect((await me(await inGroups('lee', []))).groups).toEqual(['choir', 'pinned']);
  });

  it('fill a group that was made for them, and a local one only once an admin ties it', async () => {
    const { groups } = world.gateway;
    for (const group of ['prepared', 'board', 'emptied']) await groups.create(group);
    await groups.addMember('emptied', 'owner');
    await groups.removeMember('emptied', 'owner');
    await groups.addMember('board', 'owner');
    const minutes = await sharedWith('board');
    expect((await me(await inGroups('bo', ['prepared', 'board', 'emptied']))).groups).toEqual(['prepared']);

    await groups.tie('board');
    const bo = await inGroups('bo', ['board']);
    await bo.get(minutes).expect(200);
    expect(await groups.get('board')).toEqual({
      name: 'board',
      members: ['bo', 'owner'],
      fromProvider: ['bo'],
    });

    for (const group of ['prepared', 'board']) await groups.untie(group);
    await bo.get(minutes).expect(404);
    expect((await me(await inGroups('bo', ['prepared', 'board']))).groups).toEqual([]);
  });

  it('are read as providers write them', async () => {
    const named = ['/top/child', 'org:team', 'Twice', 'twice', 42, '', 'x'.repeat(65), 'nul\0'];
    expect((await me(await inGroups('kay', named))).groups).toEqual(['42', 'org.team', 'top.child', 'twice']);
    expect((await me(await inGroups('kay', 'only one'))).groups).toEqual(['only one']);
    const many = Array.from({ length: 200 }, (_, n) => `group ${n}`);
    expect((await me(await inGroups('kay', many))).groups).toHaveLength(200);
  });

  it.each([
    [
      { _claim_names: { groups: 'src1' }, _claim_sources: { src1: { endpoint: 'unused' } } },
      'more than 200 groups',
    ],
    [{ hasgroups: true }, 'more than 200 groups'],
    [{ groups: { finance: true } }, 'not a list of names'],
    [{ groups: Array.from({ length: 1001 }, String) }, 'more than 1000 groups'],
  ])('are never taken for none when they cannot be read (%#)', async (claims, words) => {
    await inGroups('many', ['held']);
    world.provider().tampering = { claims };
    const refused = await inGroups('many', undefined);
    expect(refused).toMatchObject({ status: 403, page: expect.stringContaining(words) });
    await refused.get('/-/api/me').expect(401);
    expect((await world.gateway.groups.get('held')).members).toEqual(['many']);
  });
});

describe('the admin role', () => {
  it('follows its claim, and needs no local second factor', async () => {
    const admin = await world.signOn('ada', ADMIN);
    await admin.get('/-/api/users/owner').expect(200);
    await world.signOn('ada', STAFF);
    await admin.get('/-/api/users/owner').expect(403);
  });

  it('stays if it was given here', async () => {
    await world.signOn('local admin', STAFF);
    await world.gateway.users.update('local admin', { admin: true });
    expect((await me(await inGroups('local admin', ['changed']))).admin).toBe(true);
  });
});

describe('who gets in', () => {
  it.each([
    [303, { hd: 'example.org' }],
    [303, { email: 'Pat@Partner.Example', email_verified: true }],
    [403, { email: 'pat@partner.example' }],
    [403, { email: 'pat@partner.example', email_verified: false }],
    [403, { email: 'pat@notpartner.example', email_verified: true }],
    [403, { hd: 'example.org.elsewhere.test' }],
  ])('is %i for %j', async (status, claims) => {
    const name = `visitor ${world.provider().people.size}`;
    expect((await world.signOn(name, claims)).status).toBe(status);
    expect((await world.gateway.users.list({ q: name })).items).toHaveLength(status === 303 ? 1 : 0);
  });

  it.each([
    [303, { email: 'pat@partner.example', email_verified: true }, { email: 'pat@elsewhere.test' }],
    [303, { email: 'pat@partner.example' }, { email: 'pat@partner.example', email_verified: true }],
    [303, { email_verified: true }, { email: 'pat@partner.example', email_verified: true }],
    [403, { email: 'pat@partner.example' }, { email: 'pat@elsewhere.test', email_verified: true }],
    [403, { email_verified: true }, { email: 'pat@partner.example', email_verified: false }],
  ])('is %i for %j in the ID token and %j in userinfo', async (status, claims, userinfo) => {
    world.provider().tampering = { claims };
    expect((await world.signOn(`visitor ${world.provider().people.size}`, userinfo)).status).toBe(status);
  });

  it('takes all that the provider gave from someone who no longer does', async () => {
    const earlier = await world.signOn('gone', { ...ADMIN, groups: ['alumni'] });
    expect((await world.signOn('gone', { ...ADMIN, hd: 'other', groups: ['alumni'] })).status).toBe(403);
    await earlier.get('/-/api/me').expect(401);
    expect((await world.gateway.users.get('gone')).admin).toBe(false);
    expect((await world.gateway.groups.get('alumni')).members).toEqual([]);
  });

  it('needs a name that can be used', async () => {
    const named = (claims: object) =>
      world.signOn('nameless', { ...STAFF, preferred_username: undefined, ...claims });
    expect((await named({ email: 'a@example.org', email_verified: false })).page).toContain('no username');
    expect((await named({ preferred_username: 'CORP\\ann' })).page).toContain('holds a slash');
    expect((await me(await named({ email: 'a@example.org' }))).username).toBe('a@example.org');
  });
});

describe('tying an account', () => {
  async function answerFor(user: User, subject: string) {
    world.provider().people.set(subject, { ...STAFF, preferred_username: 'there', groups: ['tied'] });
    const visitor = newVisitor(user.headers.cookie);
    const body = JSON.stringify({ currentPassword: PASSWORD });
    const begun = await visitor.open(`${world.url}/-/api/me/provider`, { method: 'POST', body });
    const answer = await visitor.answerFor(JSON.parse(begun.page).url, subject);
    return () => visitor.open(answer);
  }

  it('is done and undone by its user, with their password', async () => {
    const tia = await world.user('tia');
    for (const body of [{}, { currentPassword: 'wrong' }])
      await tia.post('/-/api/me/provider').send(body).expect(403);
    expect((await (await answerFor(tia, 'tia there'))()).to).toBe(`${world.url}/-/account`);
    expect((await tia.get('/-/api/me/provider')).body.tie).toMatchObject({
      subject: 'tia there',
      name: 'there',
    });
    const through = await inGroups('tia there', ['tied']);
    expect(await me(through)).toMatchObject({ username: 'tia', groups: ['tied'] });

    await tia.delete('/-/api/me/provider').send({ currentPassword: 'wrong' }).expect(403);
    await tia.delete('/-/api/me/provider').send({ currentPassword: PASSWORD }).expect(204);
    await through.get('/-/api/me').expect(401);
    expect((await me(tia)).groups).toEqual([]);
    expect((await me(await inGroups('tia there', []))).username).toBe('tia there');
  });

  it('links nothing for a login that is tied already, a wrong answer, or a session that has ended', async () => {
    const tom = await world.user('tom');
    await world.signOn('taken', STAFF);
    expect((await (await answerFor(tom, 'taken'))()).status).toBe(409);

    world.provider().tampering = { claims: { nonce: 'another' } };
    expect((await (await answerFor(tom, 'tom there'))()).status).toBe(400);
    world.provider().tampering = undefined;

    const finish = await answerFor(tom, 'tom there');
    await world.gateway.sessions.end('tom');
    expect((await finish()).status).toBe(403);
    expect(await world.gateway.users.tieOf('tom')).toBeNull();
  });

  it('is done and undone by an admin, who alone can untie a user without a password', async () => {
    const admin = await world.signOn('boss', ADMIN);
    await world.gateway.users.create({ username: 'una', password: null });
    const tie = (user: string, subject: string) =>
      admin.put(`/-/api/users/${user}/provider`).send({ subject });
    await tie('una', '').expect(400);
    await tie('una', 'u-7').expect(200);
    await tie('una', 'u-7').expect(200);
    await tie('una', 'u-8').expect(409);
    await tie('owner', 'u-7').expect(409);

    const una = await world.signOn('u-7', ADMIN);
    expect(await me(una)).toMatchObject({ username: 'una', admin: true });
    await una.delete('/-/api/me/provider').send({}).expect(403);
    await admin.delete('/-/api/users/una/provider').expect(204);
    await una.get('/-/api/me').expect(401);
    expect((await world.gateway.users.get('una')).admin).toBe(false);
    const { items } = await world.gateway.audit.list({ user: 'una', action: 'user' });
    expect(items.map(({ action }) => action)).toEqual(expect.arrayContaining(['user.tie', 'user.untie']));
  });
});
