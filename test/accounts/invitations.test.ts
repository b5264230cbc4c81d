import { beforeAll, describe, expect, it } from 'vitest';
import { clientFor, cookiesOf, logIn, PASSWORD } from '../support/client.js';
import { after, HOUR, travel } from '../support/clock.js';
import { addApp } from '../support/factors.js';
import { type User, useWorld } from '../support/world.js';

const CHOSEN = 'quiet harbour seven kites';

describe('invitation and reset links', () => {
  const world = useWorld({ sessionIdle: '7d' });
  let root: User;
  beforeAll(async () => {
    root = await world.user('root', { admin: true });
  });
  const invite = async (name: string, body = {}, admin = root) =>
    new URL((await admin.post(`/-/api/users/${name}/invitation`).send(body).expect(201)).body.url).pathname;
  const accept = (path: string, password = CHOSEN) => world.anonymous.post(path).send({ password });

  it('let a new user choose a password once, and survive being looked at and a poor choice', async () => {
    await root.post('/-/api/users').send({ username: 'nina', password: null }).expect(201);
    const path = await invite('nina');
    expect((await world.anonymous.get(path).expect(200)).text).toContain('nina');
    expect((await accept(path, 'short').expect(400)).body.detail).toMatch(/at least 15/);
    const answers = await Promise.all([accept(path), accept(path)]);
    expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([204, 410]);
    await logIn(world.url, 'nina', CHOSEN);

    const { items } = await world.gateway.audit.list({ user: 'nina' });
    expect(items.map(({ action }) => action)).toEqual([
      'login',
      'password.set',
      'user.invite',
      'user.create',
    ]);
    expect(JSON.stringify([world.logged, items, await world.sql('SELECT * FROM tickets')])).not.toContain(
      path.slice(-43),
    );
  });

  it('leave the old password and sessions alone until used, and then end them', async () => {
    const ada = await world.user();
    const path = await invite(ada.name);
    await ada.get('/-/api/me').expect(200);
    const accepted = await accept(path).type('form').expect(303);
    await ada.get('/-/api/me').expect(401);
    await clientFor(world.url, { cookie: cookiesOf(accepted) })
      .get('/-/api/me')
      .expect(200);
    await world.anonymous.post('/-/login').send({ username: ada.name, password: PASSWORD }).expect(401);
  });

  it('do not get past a second factor', async () => {
    const ada = await world.user();
    const { recoveryCodes } = await addApp(ada);
    const page = await world.anonymous
      .post(await invite(ada.name))
      .type('form')
      .send({ password: CHOSEN })
      .expect(200);
    expect(page.text).toContain('One more step');
    expect(page.get('Set-Cookie')).toBeUndefined();
    const login = { username: ada.name, password: CHOSEN };
    expect((await world.anonymous.post('/-/login').send(login)).body.code).toBe('second-factor-required');
    await world.anonymous
      .post('/-/login')
      .send({ ...login, code: recoveryCodes[0] })
      .expect(200);
  });

  it('are shown to an admin for as long as they are open', async () => {
    const { name } = await world.user();
    const url = `/-/api/users/${name}/invitation`;
    const shown = async () => (await root.get(url).expect(200)).body.expiresAt;
    const expiresAt = new Date(after(HOUR)).toISOString();
    expect(await shown()).toBeNull();
    for (const end of [
      () => root.delete(url),
      () => world.gateway.users.update(name, { password: PASSWORD }),
    ]) {
      await invite(name, { expiresAt });
      expect(await shown()).toBe(expiresAt);
      await end();
      expect(await shown()).toBeNull();
    }
  });

  it('end when replaced, withdrawn, overtaken or old, or when the user or the admin loses their standing', async () => {
    const [{ name }, deputy] = [await world.user(), await world.user('deputy', { admin: true })];
    const { users } = world.gateway;
    const endings = {
      replaced: () => users.invite(name),
      withdrawn: () => users.uninvite(name),
      overtaken: () => users.update(name, { password: PASSWORD }),
      old: () => Promise.resolve(travel(2 * HOUR)),
      demoted: () => users.update('deputy', { admin: false }),
      disabled: () => users.update(name, { disabled: true }),
    };
    for (const [how, end] of Object.entries(endings)) {
      const path = await invite(name, { expiresAt: after(HOUR) }, how === 'demoted' ? deputy : root);
      await world.anonymous.get(path).expect(200);
      await end();
      expect([(await world.anonymous.get(path)).status, (await accept(path)).status], how).toEqual([
        410, 410,
      ]);
    }
    await root.post(`/-/api/users/${name}/invitation`).expect(409);
    await root.post('/-/api/users/nobody/invitation').expect(404);
  });
});
