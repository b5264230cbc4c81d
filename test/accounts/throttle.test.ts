import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { clientFor, PASSWORD } from '../support/client.js';
import { useWorld, withAndWithoutRedis } from '../support/world.js';

describe.each(withAndWithoutRedis('login limits'))('login limits $stores', ({ options }) => {
  const world = useWorld({ ...options, loginAttempts: 2, trustedProxies: ['loopback'] });
  let second: Gateway;
  let secondUrl: string;
  beforeAll(async () => {
    second = await createGateway(world.settings);
    secondUrl = await second.listen();
  });
  afterAll(() => second.close());

  // The addresses are only claimed, in a header. Every request goes to loopback.
  const attempt = (address: string, username: string, password = 'wrong', url = world.url) =>
    clientFor(url).post('/-/login').set('x-forwarded-for', address).send({ username, password });

  it('counts across instances and spellings of a name, and leaves the real user alone', async () => {
    await world.user('émile');
    await attempt('192.0.2.1', 'ÉMILE').expect(401);
    await attempt('192.0.2.1', 'e\u0301mile', 'wrong', secondUrl).expect(401);
    for (let more = 0; more < 25; more++)
      await attempt('192.0.2.1', 'émile', PASSWORD).expect(429).expect('retry-after', /^\d+$/);
    await attempt('192.0.2.2', 'émile', PASSWORD).expect(200);
  });

  it('gives parallel guesses no advantage', async () => {
    const answers = await Promise.all(Array.from({ length: 8 }, () => attempt('192.0.2.3', 'nobody')));
    expect(answers.filter(({ status }) => status !== 429).map(({ status }) => status)).toEqual([401, 401]);
  });

  it('limits one network that tries many names', async () => {
    for (let name = 0; name < 20; name++) await attempt(`2001:db8::${name + 1}`, `name${name}`).expect(401);
    await attempt('2001:db8::ffff', 'another').expect(429);
    await attempt('2001:db8:1::1', 'another').expect(401);
  });

  it('limits many addresses that try one name, except those that the user has come from', async () => {
    const { name } = await world.user();
    await attempt('203.0.113.1', name, PASSWORD).expect(200);
    for (let host = 0; host < 20; host++) await attempt(`198.51.100.${host}`, name).expect(401);
    await attempt('198.51.100.99', name).expect(429);
    await attempt('203.0.113.1', name, PASSWORD).expect(200);
  });

  it('does not count logins that succeed', async () => {
    const { name } = await world.user();
    for (let login = 0; login < 4; login++) await attempt('192.0.2.4', name, PASSWORD).expect(200);
  });

  it('takes the address that the trusted proxy saw, not what the client put before it', async () => {
    for (const [claim, status] of [
      [1, 401],
      [2, 401],
      [3, 429],
    ] as const)
      await attempt(`192.0.2.${100 + claim}, 192.0.2.5`, 'nobody').expect(status);
  });
});

describe('with no trusted proxy', () => {
  const world = useWorld({ loginAttempts: 2 });

  it('believes no forwarded address, host or scheme', async () => {
    for (const [host, status] of [
      [1, 401],
      [2, 401],
      [3, 429],
    ] as const) {
      await world.anonymous
        .post('/-/login')
        .set('x-forwarded-for', `192.0.2.${host}`)
        .send({ username: 'a', password: 'b' })
        .expect(status);
    }
    const user = await world.user();
    const link = await user
      .post(`/-/api/files/${(await world.file(user)).id}/links`)
      .set({ 'x-forwarded-host': 'evil.test', 'x-forwarded-proto': 'https' });
    expect(new URL(link.body.url).origin).toBe(world.url);
  });
});
