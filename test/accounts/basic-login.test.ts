import argon2 from 'argon2';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { clientFor, PASSWORD } from '../support/client.js';
import { travel } from '../support/clock.js';
import { addApp, PROOF } from '../support/factors.js';
import { useWorld, withAndWithoutRedis } from '../support/world.js';

afterEach(() => void vi.restoreAllMocks());

describe.each(withAndWithoutRedis('basicLogin'))('basicLogin, $stores', ({ options }) => {
  const world = useWorld({ ...options, basicLogin: true, requireSecondFactor: 'admins', loginAttempts: 3 });
  // An instance with the defaults. Changes are made there, so that they must reach the other.
  let plain: Gateway;
  let plainUrl: string;
  beforeAll(async () => {
    plain = await createGateway({ ...world.settings, basicLogin: undefined, requireSecondFactor: undefined });
    plainUrl = await plain.listen();
  });
  afterAll(() => plain?.close());

  const basic = (name: string, password = PASSWORD, url = world.url, encoding: BufferEncoding = 'utf8') =>
    clientFor(url, {
      authorization: `Basic ${Buffer.from(`${name}:${password}`, encoding).toString('base64')}`,
    });

  it('is off by default, and when on opens every door to files but not the account', async () => {
    const ada = await world.user();
    const { id, name } = await world.file(ada);
    await basic(ada.name, PASSWORD, plainUrl).get(`/files/${id}`).expect(401);
    const script = basic(ada.name.toUpperCase());
    for (const path of [`/files/${id}`, `/-/api/files/${id}`, `/-/dav/${name}`])
      await script.get(path).expect(200);
    await script
      .get('/-/authorize')
      .set({ 'x-original-method': 'GET', 'x-original-uri': `/files/${id}` })
      .expect(200);
    await script.put(`/files/${id}`).send('new').expect(204);
    await script.post('/-/api/me/tokens').send({ name: 'more' }).expect(403);
    await script.post('/-/api/me/totp').send(PROOF).expect(403);
    const { items } = await plain.audit.list({ user: ada.name });
    expect(items.filter(({ via }) => via === 'basic').map(({ action }) => action)).toEqual([
      'file.replace',
      'login',
    ]);
  });

  it('hashes once for many requests, also at once, and again after five minutes', async () => {
    const script = basic((await world.user()).name);
    const verify = vi.spyOn(argon2, 'verify');
    await Promise.all(Array.from({ length: 8 }, () => script.get('/-/api/me').expect(200)));
    await script.get('/-/api/me').expect(200);
    expect(verify).toHaveBeenCalledTimes(1);
    travel(6 * 60_000);
    await script.get('/-/api/me').expect(200);
    expect(verify).toHaveBeenCalledTimes(2);
  });

  it('throttles guesses, and what it remembers does not let a barred guesser in', async () => {
    const { name } = await world.user();
    await basic(name).get('/-/api/me').expect(200);
    for (const guess of ['one', 'two', 'three']) await basic(name, guess).get('/-/api/me').expect(401);
    await basic(name).get('/-/api/me').expect(429);
  });

  it.each([
    ['a new password', { password: 'quiet harbour seven kites' }],
    ['disabling', { disabled: true }],
    ['a rename', { username: 'renamed' }],
    ['a promotion that calls for a second factor', { admin: true }],
  ])('forgets at once after %s', async (_what, change) => {
    const { name } = await world.user();
    await basic(name).get('/-/api/me').expect(200);
    await plain.users.update(name, change);
    await basic(name).get('/-/api/me').expect(401);
  });

  it('never opens an account with a second factor, where a token still works', async () => {
    const ada = await world.user();
    await basic(ada.name).get('/-/api/me').expect(200);
    await addApp(clientFor(plainUrl, ada.headers));
    expect((await basic(ada.name).get('/-/api/me').expect(401)).body.detail).toMatch(/Send a token/);
    await basic(ada.name, (await plain.tokens.create(ada.name, { name: 'script' })).token)
      .get('/-/api/me')
      .expect(200);
  });

  it('reads UTF-8, Latin-1 and colons, and leaves a session alone whose Basic login is for a proxy', async () => {
    const password = 'grüne: Äpfel im Mondlicht';
    await plain.users.create({ username: 'jörg', password });
    for (const encoding of ['utf8', 'latin1'] as const)
      await basic('jörg', password, world.url, encoding).get('/-/api/me').expect(200);
    const ada = await world.user();
    await basic('office', 'door').get('/-/api/me').expect(401);
    await basic('office', 'door').get('/-/api/me').set(ada.headers).expect(200);
  });
});
