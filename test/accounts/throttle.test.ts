import argon2 from 'argon2';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { clientFor, PASSWORD } from '../support/client.js';
import { travel } from '../support/clock.js';
import { useWorld, withAndWithoutRedis } from '../support/world.js';

afterEach(() => void vi.restoreAllMocks());

async function statusesOf(count: number, send: (position: number) => PromiseLike<{ status: number }>) {
  const answers = await Promise.all(Array.from({ length: count }, (_, position) => send(position)));
  return answers.map(({ status }) => status).toSorted((a, b) => a - b);
}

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

  it('lets in every one of twelve parallel logins with the right password', async () => {
    const { name } = await world.user();
    expect(await statusesOf(12, () => attempt('192.0.2.6', name, PASSWORD))).toEqual(Array(12).fill(200));
  });

  describe("for a link's password", () => {
    async function lockedLink(password = 'right') {
      const owner = await world.user();
      const links = `/-/api/files/${(await world.file(owner)).id}/links`;
      const { id, url } = (await owner.post(links).send({ password }).expect(201)).body;
      const path = new URL(url).pathname;
      return {
        path,
        open: (guess: string, at = world.url) => clientFor(at).get(path).auth('', guess),
        revoke: () => owner.delete(`${links}/${id}`).expect(204),
      };
    }

    it('hashes once for twelve parallel downloads and the ranges after them, and again a minute later', async () => {
      const { open } = await lockedLink();
      const verify = vi.spyOn(argon2, 'verify');
      expect(await statusesOf(12, () => open('right'))).toEqual(Array(12).fill(200));
      await open('right').set('range', 'bytes=5-').expect(206, 'content');
      expect(verify).toHaveBeenCalledTimes(1);
      travel(61_000);
      await open('right').expect(200);
      expect(verify).toHaveBeenCalledTimes(2);
    });

    it('unlocks twelve times in parallel', async () => {
      const { path } = await lockedLink();
      const unlock = () => world.anonymous.post(path).send({ password: 'right' });
      expect(await statusesOf(12, unlock)).toEqual(Array(12).fill(204));
    });

    it('lets no guess be tried against the remembered password once the limit is reached, on any instance', async () => {
      const { open } = await lockedLink();
      await open('right').expect(200);
      expect(await statusesOf(5, (guess) => open(`wrong ${guess}`, secondUrl))).toEqual([
        401, 401, 429, 429, 429,
      ]);
      await open('right').expect(429);
      await open('right').set('x-forwarded-for', '192.0.2.7').expect(200);
    });

    it('remembers a password for no other link, and not past a revoke', async () => {
      const [link, other] = [await lockedLink(), await lockedLink('another')];
      await link.open('right', secondUrl).expect(200);
      await other.open('right', secondUrl).expect(401);
      await link.revoke();
      await link.open('right', secondUrl).expect(404);
    });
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
