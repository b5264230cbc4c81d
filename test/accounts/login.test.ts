import argon2 from 'argon2';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createGateway } from '../../src/index.js';
import { clientFor, cookiesOf, logIn, PASSWORD } from '../support/client.js';
import { HOUR, travel } from '../support/clock.js';
import { until } from '../support/processes.js';
import { useWorld, withAndWithoutRedis } from '../support/world.js';

afterEach(() => void vi.restoreAllMocks());

describe.each(withAndWithoutRedis('sessions'))('sessions $stores', ({ options }) => {
  const world = useWorld({ ...options, sessionIdle: '2h', sessionLifetime: '5h' });
  const attempt = (username: string, password = PASSWORD) =>
    world.anonymous.post('/-/login').send({ username, password });

  it('sets a cookie that scripts and other sites cannot use, and none before login', async () => {
    const { name } = await world.user();
    expect((await world.anonymous.get('/-/login').expect(200)).get('Set-Cookie')).toBeUndefined();
    expect((await attempt(name, 'wrong').expect(401)).get('Set-Cookie')).toBeUndefined();
    const { body, headers } = await attempt(name.toUpperCase()).expect(200);
    expect(body).toMatchObject({ username: name, admin: false });
    expect(headers['set-cookie']).toEqual([
      expect.stringMatching(/^filewarden.sid=.*; Path=\/; Expires=.*; HttpOnly; SameSite=Lax$/),
    ]);
  });

  it('lets no password open an account that has none', async () => {
    const user = await world.gateway.users.create({ username: 'keyless', password: null });
    expect(user.hasPassword).toBe(false);
    for (const guess of ['!', 'null', PASSWORD]) await attempt('keyless', guess).expect(401);
    await world.gateway.users.update('keyless', { password: PASSWORD });
    expect((await attempt('keyless').expect(200)).body.hasPassword).toBe(true);
    expect(await world.gateway.sessions.list('keyless')).toMatchObject([{ method: 'password' }]);
  });

  it('makes a new session id at login, and ends the old one', async () => {
    const [planter, victim] = [await world.user(), await world.user()];
    const response = await planter
      .post('/-/login')
      .send({ username: victim.name, password: PASSWORD })
      .expect(200);
    expect(cookiesOf(response)).not.toBe(planter.headers.cookie);
    await planter.get('/-/api/me').expect(401);
  });

  it('ends the session at logout, and no other', async () => {
    const user = await world.user();
    const other = await logIn(world.url, user.name);
    await user.get('/-/api/me').expect(200);
    await user
      .post('/-/logout')
      .expect(204)
      .expect('set-cookie', /^filewarden.sid=;/);
    await user.get('/-/api/me').expect(401);
    await user.post('/-/logout').expect(204);
    await other.get('/-/api/me').expect(200);
  });

  it('ends a session that lies idle', async () => {
    const user = await world.user();
    await user.get('/-/api/me').expect(200);
    travel(2 * HOUR);
    await user.get('/-/api/me').expect(401);
    expect(await world.gateway.sessions.list(user.name)).toEqual([]);
  });

  it('keeps a session in use alive, up to its absolute lifetime', async () => {
    const user = await world.user();
    for (let use = 0; use < 3; use++) {
      travel(1.5 * HOUR);
      await user.get('/-/api/me').expect(200);
      await until(
        'the use is noted',
        async () =>
          Date.parse((await world.gateway.sessions.list(user.name))[0]!.lastUsedAt!) > Date.now() - HOUR,
      );
    }
    travel(0.5 * HOUR);
    await user.get('/-/api/me').expect(401);
  });

  it.each([
    'filewarden.sid=s%3Aabc.def',
    'filewarden.sid=%E0%A4%A',
    'filewarden.sid=s%3A',
    ';;=',
    'filewarden.sid=j%3A%7B%7D',
  ])('takes the malformed cookie %s for none', async (cookie) => {
    await world.anonymous
      .get('/-/api/me')
      .set({ cookie })
      .expect(401)
      .expect('www-authenticate', /Bearer/);
  });

  it("lists one's own sessions and ends them, and lets an admin end anyone's", async () => {
    const [user, admin] = [await world.user(), await world.user(undefined, { admin: true })];
    const second = await logIn(world.url, user.name);
    const { items } = (await user.get('/-/api/me/sessions')).body;
    expect(items).toMatchObject([{ current: false, address: '127.0.0.1' }, { current: true }]);

    await admin.delete(`/-/api/me/sessions/${items[0].id}`).expect(404);
    await user.delete(`/-/api/me/sessions/${items[0].id}`).expect(204);
    await second.get('/-/api/me').expect(401);
    await user.get('/-/api/me').expect(200);
    await admin.delete(`/-/api/users/${user.name}/sessions`).expect(204);
    await user.get('/-/api/me').expect(401);
  });

  it('accepts a cookie of an older secret only while that is still listed', async () => {
    const [old, fresh] = ['a'.repeat(32), 'b'.repeat(32)];
    const { name } = await world.user();
    const gateways = await Promise.all(
      [[old], [fresh, old], [fresh]].map((sessionSecret) =>
        createGateway({ ...world.settings, sessionSecret }),
      ),
    );
    const urls = await Promise.all(gateways.map((gateway) => gateway.listen()));
    const { headers } = await logIn(urls[0]!, name);
    const answers = await Promise.all(urls.map((url) => clientFor(url, headers).get('/-/api/me')));
    await Promise.all(gateways.map((gateway) => gateway.close()));
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 401]);
  });
});

describe('logging in', () => {
  const reversing = {
    algorithm: 'reversed',
    verify: async (password: string, hash: string) =>
      hash === `reversed$${password.split('').toReversed().join('')}`,
  };
  // One test hashes a new password while a check is held.
  const world = useWorld({ hashConcurrency: 2, hashers: [reversing], publicUrl: 'https://files.example' });
  const attempt = (username: string, password = PASSWORD) =>
    world.anonymous.post('/-/login').send({ username, password });
  const stored = async (name: string) =>
    (await world.sql('SELECT password_hash, password_updated_at FROM users WHERE username = $1', [name]))[0];
  const store = (name: string, hash: string) =>
    world.sql('UPDATE users SET password_hash = $2 WHERE username = $1', [name, hash]);

  it('makes the cookie Secure for an https public URL', async () => {
    await attempt((await world.user()).name).expect('set-cookie', /; Secure/);
  });

  it('stores Argon2id with its prefix and a salt of its own', async () => {
    for (const username of ['salt', 'pepper'])
      await world.gateway.users.create({ username, password: PASSWORD });
    const [first, second] = [await stored('salt'), await stored('pepper')];
    expect(first.password_hash).toMatch(/^argon2\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
    expect(first.password_hash).not.toBe(second.password_hash);
  });

  it('gives the same answer after the same work for a wrong password and for every kind of absent user', async () => {
    const [known, disabled, unusable] = [await world.user(), await world.user(), await world.user()];
    await world.gateway.users.update(disabled.name, { disabled: true });
    await store(unusable.name, '!');
    const verify = vi.spyOn(argon2, 'verify');

    const outcomes = [];
    for (const [name, password] of [
      [known.name, 'wrong'],
      ['nobody', 'wrong'],
      ['no\0body', 'wrong'],
      [disabled.name, PASSWORD],
      [unusable.name, '!'],
    ]) {
      verify.mockClear();
      const { status, body } = await attempt(name!, password);
      const work = verify.mock.calls.map(([hash], call) => [
        hash.split('$')[3],
        verify.mock.settledResults[call]!.type,
      ]);
      outcomes.push({ status, detail: body.detail, work });
    }
    const expected = {
      status: 401,
      detail: 'The username or the password is wrong.',
      work: [['m=19456,t=2,p=1', 'fulfilled']],
    };
    expect(outcomes).toEqual(Array(5).fill(expected));
  });

  it.each([
    ['weaker parameters', async () => `argon2${await argon2.hash('abc', { memoryCost: 1024, timeCost: 2 })}`],
    [
      'Argon2i',
      async () => `argon2${await argon2.hash('abc', { type: argon2.argon2i, memoryCost: 20_000 })}`,
    ],
    ["a library user's hasher", async () => 'reversed$cba'],
  ])('rehashes %s at login, and leaves password_updated_at alone', async (_what, hash) => {
    const { name } = await world.user();
    await store(name, await hash());
    const before = await stored(name);
    await attempt(name, 'abd').expect(401);
    expect(await stored(name)).toEqual(before);
    await attempt(name, 'abc').expect(200);
    expect(await stored(name)).toEqual({
      ...before,
      password_hash: expect.stringMatching(/^argon2\$argon2id\$v=19\$m=19456,t=2/),
    });
    await attempt(name, 'abc').expect(200);
  });

  it('refuses a login whose password was reset while it was being checked', async () => {
    const { name } = await world.user();
    vi.spyOn(argon2, 'verify').mockImplementationOnce(async () => {
      await world.gateway.users.update(name, { password: 'another long password' });
      return true;
    });
    await attempt(name).expect(401);
    expect(await world.gateway.sessions.list(name)).toEqual([]);
  });

  it('sends a browser to the login page, and back to what it asked for', async () => {
    const { name } = await world.user();
    const wanted = '/reports/a%20b.pdf?download';
    const { location } = (await world.anonymous.get(wanted).accept('text/html').expect(302)).headers;
    expect(location).toBe(`/-/login?next=${encodeURIComponent(wanted)}`);
    await world.anonymous.get(location!).expect(200, new RegExp(`value="${wanted.replace('?', '\\?')}"`));
    await world.anonymous
      .post('/-/login')
      .type('form')
      .send({ username: name, password: PASSWORD, next: wanted })
      .expect(303)
      .expect('location', wanted);
  });

  it('only ever returns to our own origin', async () => {
    const { name } = await world.user();
    for (const next of [
      'https://evil.test/',
      '//evil.test',
      '/\\evil.test',
      '/\t/evil.test',
      '/.//evil.test',
      '/a/..//evil.test',
      'javascript:alert(1)',
      ' //evil.test',
    ]) {
      await world.anonymous
        .post('/-/login')
        .type('form')
        .send({ username: name, password: PASSWORD, next })
        .expect('location', '/-/');
    }
  });

  it('shows a failed form again, with the username as text', async () => {
    const { text } = await world.anonymous
      .post('/-/login')
      .type('form')
      .send({ username: '"><script>', password: 'typed secret' })
      .expect(401);
    expect(text).toContain('&quot;&gt;&lt;script&gt;');
    expect(text).not.toContain('typed secret');
  });

  it('says so when JSON is sent as a form, as curl -d does', async () => {
    await world.anonymous
      .post('/-/login')
      .type('form')
      .send('{"username":"a","password":"b"}')
      .expect(400, /application\/json/);
  });

  it('takes no credentials from the query, and quotes no malformed body', async () => {
    const { name } = await world.user();
    await world.anonymous.post('/-/login').query({ username: name, password: PASSWORD }).expect(400);
    await world.anonymous
      .post('/-/login')
      .send({ username: { $ne: '' }, password: ['x'] })
      .expect(400);
    expect(
      (await world.anonymous.post('/-/login').type('json').send('{"password": hunter2}').expect(400)).text,
    ).not.toContain('hunter2');
  });
});
