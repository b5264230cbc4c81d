import { setImmediate } from 'node:timers/promises';
import argon2 from 'argon2';
import type { Request, Response } from 'express';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Passwords } from '../../src/accounts/login/passwords.js';
import { RefusalPace } from '../../src/accounts/login/refusal-pace.js';
import { loginRoutes } from '../../src/api/login.js';
import { attachVisit, type Visit } from '../../src/http/visit.js';
import { useWorld } from '../support/world.js';

afterEach(() => void vi.restoreAllMocks());

describe('a burst of logins', () => {
  /** Hands them to the route all in one turn, which sockets would not. Gives the turn in which each began. */
  async function turnsOf(count: number) {
    const turns: number[] = [];
    let [turn, begun] = [0, 0];
    const logIn = (_visit: Visit, { username }: { username: string }) => {
      turns[Number(username)] = turn;
      begun += 1;
      return new Promise(() => {});
    };
    const routes = loginRoutes({ settings: {}, loginFlow: { logIn } } as never);
    const failed = vi.fn<(error?: unknown) => void>();
    for (let nth = 0; nth < count; nth++) {
      const body = { username: String(nth), password: 'any' };
      const req = { method: 'POST', url: '/-/login', headers: {}, query: {}, body } as Request;
      const res = {} as Response;
      attachVisit({ req, res, base: '' } as Visit);
      routes(req, res, failed);
    }
    for (; turn < 2 * count; turn++) await setImmediate();
    expect(failed).not.toHaveBeenCalled();
    expect(begun).toBe(count);
    return turns;
  }

  it('begins one to a turn of the event loop while 256 wait, and the rest at once', async () => {
    const turns = await turnsOf(300);
    // The first is having its turn, and so is not one of those that wait.
    const [inLine, beyond] = [turns.slice(0, 257), turns.slice(257)];
    expect(new Set(inLine).size).toBe(257);
    expect(inLine).toEqual(inLine.toSorted((one, other) => one - other));
    expect(beyond).toEqual(Array(43).fill(0));
  });
});

describe.each([
  { workers: 1, hashQueue: 1 },
  { workers: 4, hashQueue: 4 },
])('a full hashing queue, with workers: $workers', (options) => {
  const world = useWorld({ ...options, hashConcurrency: 1 });
  const statusOf = async (username: string) =>
    (await world.anonymous.post('/-/login').send({ username, password: 'wrong' })).status;

  it('refuses a login before any work, and at the pace of refusals', async () => {
    let finish!: (fits: boolean) => void;
    vi.spyOn(argon2, 'verify').mockReturnValue(new Promise((resolve) => (finish = resolve)));
    const verify = vi.spyOn(Passwords.prototype, 'verify');
    const paced = vi.spyOn(RefusalPace.prototype, 'wait');
    const held = [statusOf('hashing'), statusOf('waiting')];
    await expect.poll(() => verify.mock.calls.length).toBe(2);
    const refused = await statusOf('one too many');
    finish(false);

    expect([...(await Promise.all(held)), refused]).toEqual([401, 401, 503]);
    expect(verify).toHaveBeenCalledTimes(2);
    expect(paced).toHaveBeenCalledTimes(1);
    expect(await statusOf('one too many')).toBe(401);
  });
});
