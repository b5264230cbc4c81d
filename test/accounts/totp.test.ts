import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { type Client, clientFor, cookiesOf, logIn, PASSWORD, withToken } from '../support/client.js';
import { travel } from '../support/clock.js';
import { addApp, beginApp, codeFrom, PROOF, wrongCodeFor } from '../support/factors.js';
import { useWorld, withAndWithoutRedis } from '../support/world.js';

describe.each(withAndWithoutRedis('an authenticator app'))('an authenticator app, $stores', ({ options }) => {
  const world = useWorld({ ...options, loginAttempts: 4, trustedProxies: ['loopback'] });
  let twin: Gateway;
  let other: Client;
  beforeAll(async () => {
    twin = await createGateway(world.settings);
    other = clientFor(await twin.listen());
  });
  afterAll(() => twin?.close());

  const attempt = (username: string, code?: string, client = world.anonymous) =>
    client.post('/-/login').send({ username, password: PASSWORD, code });
  const ticketOf = async (username: string) => (await attempt(username).expect(401)).body.ticket as string;
  const finish = (ticket: string, code: string, client = world.anonymous) =>
    client.post('/-/login/code').send({ ticket, code });

  it('is asked for only once confirmed, which ends the other sessions', async () => {
    const ada = await world.user();
    const key = await beginApp(ada);
    const elsewhere = await logIn(world.url, ada.name);
    await elsewhere
      .post('/-/api/me/totp/confirm')
      .send({ code: codeFrom(key) })
      .expect(409);
    await ada
      .post('/-/api/me/totp/confirm')
      .send({ code: wrongCodeFor(key) })
      .expect(400);
    await ada
      .post('/-/api/me/totp/confirm')
      .send({ code: codeFrom(key) })
      .expect(200);
    await elsewhere.get('/-/api/me').expect(401);
    expect((await ada.get('/-/api/me').expect(200)).body.secondFactor).toBe(true);

    const refusal = await attempt(ada.name).expect(401);
    expect(refusal.body).toMatchObject({ code: 'second-factor-required', factors: ['totp'] });
    expect(refusal.get('Set-Cookie')).toBeUndefined();
    const wrongPassword = await world.anonymous
      .post('/-/login')
      .send({ username: ada.name, password: 'wrong', code: codeFrom(key, 1) });
    expect(wrongPassword.body).toMatchObject({ status: 401, code: 'unauthenticated' });
    const login = await attempt(ada.name, codeFrom(key, 1).replace(/^.../, '$& ')).expect(200);
    await clientFor(world.url, { cookie: cookiesOf(login) })
      .get('/-/api/me')
      .expect(200);
  });

  it('takes a code once, even when two instances get it at the same moment', async () => {
    const ada = await world.user();
    const { key, spent, recoveryCodes } = await addApp(ada);
    expect((await attempt(ada.name, spent, other).expect(401)).body.detail).toMatch(/used already/);
    for (const code of [codeFrom(key, 1), recoveryCodes[0]!]) {
      const tickets = [await ticketOf(ada.name), await ticketOf(ada.name)];
      const answers = await Promise.all([finish(tickets[0]!, code), finish(tickets[1]!, code, other)]);
      expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([200, 401]);
    }
    expect(await world.gateway.users.factors(ada.name)).toMatchObject({ totp: true, recoveryCodes: 9 });
  });

  it('allows for a clock that is half a minute off, and no more', async () => {
    const ada = await world.user();
    const { key } = await addApp(ada);
    // To the start of a step, so that the next does not begin during the test.
    travel(300_000 - (Date.now() % 30_000));
    const ticket = await ticketOf(ada.name);
    for (const steps of [-2, 2]) await finish(ticket, codeFrom(key, steps)).expect(401);
    await finish(ticket, codeFrom(key, -1)).expect(200);
  });

  it('throttles guesses across addresses and instances, whatever right passwords come between', async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const [{ key }, bobs] = [await addApp(ada), await addApp(bob)];
    for (const n of [1, 2, 3, 4]) {
      await attempt(ada.name, wrongCodeFor(key), n % 2 ? other : world.anonymous)
        .set('x-forwarded-for', `192.0.2.${n}`)
        .expect(401);
    }
    await attempt(ada.name, codeFrom(key, 1)).expect(429).expect('retry-after', /^\d+$/);
    await attempt(bob.name, codeFrom(bobs.key, 1)).expect(200);
  });

  it("takes a recovery code as people type it, but not another user's or a replaced one", async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const [old, bobs] = [await addApp(ada), await addApp(bob)];
    const { body } = await ada.post('/-/api/me/recovery-codes').send(PROOF).expect(200);
    const ticket = await ticketOf(ada.name);
    for (const code of [old.recoveryCodes[0]!, bobs.recoveryCodes[0]!])
      await finish(ticket, code).expect(401);
    await finish(ticket, ` ${body.recoveryCodes[0].toUpperCase().replaceAll('-', ' ')}\n`).expect(200);
    const { items } = await world.gateway.audit.list({ user: ada.name, action: 'login' });
    expect(items.map(({ detail }) => detail.method)).toContain('password+recovery');
  });

  it('voids a ticket once it is used, or old, or its user has a new password or is disabled', async () => {
    const ada = await world.user();
    const { recoveryCodes } = await addApp(ada);
    const { users } = world.gateway;
    const endings = [
      (ticket: string) => finish(ticket, recoveryCodes.pop()!).expect(200),
      () => users.update(ada.name, { password: PASSWORD }),
      () => Promise.resolve(travel(11 * 60_000)),
      () => users.update(ada.name, { disabled: true }),
    ];
    for (const end of endings) {
      const ticket = await ticketOf(ada.name);
      await end(ticket);
      expect((await finish(ticket, recoveryCodes[0]!).expect(401)).body.detail).toMatch(/Start again/);
    }
    await users.update(ada.name, { disabled: false });
    await attempt(ada.name, recoveryCodes[0]).expect(200);
  });

  it('changes only with the password, and never by a token', async () => {
    const ada = await world.user();
    const { key } = await addApp(ada);
    const script = withToken(world.url, (await world.gateway.tokens.create(ada.name, { name: 'all' })).token);
    for (const [method, path] of [
      ['post', 'totp'],
      ['post', 'recovery-codes'],
      ['delete', 'totp'],
    ] as const) {
      await ada[method](`/-/api/me/${path}`).expect(403);
      await ada[method](`/-/api/me/${path}`).send({ currentPassword: 'wrong' }).expect(403);
      await script[method](`/-/api/me/${path}`).send(PROOF).expect(403);
    }
    await beginApp(ada);
    await attempt(ada.name, codeFrom(key, 1)).expect(200);
    await ada.delete('/-/api/me/totp').send(PROOF).expect(204);
    await attempt(ada.name).expect(200);
    expect(await world.gateway.users.factors(ada.name)).toMatchObject({ totp: false, recoveryCodes: 0 });
  });

  it('is reset by another admin, which ends the sessions', async () => {
    const [root, ada] = [await world.user('root', { admin: true }), await world.user()];
    await addApp(ada);
    await root.delete('/-/api/users/root/factors').expect(403);
    await root.delete(`/-/api/users/${ada.name}/factors`).expect(204);
    await ada.get('/-/api/me').expect(401);
    await attempt(ada.name, undefined, other).expect(200);
    const { items } = await world.gateway.audit.list({ user: ada.name, action: 'factor' });
    expect(items).toMatchObject([
      { action: 'factor.reset', actor: 'root' },
      { action: 'factor.add', actor: ada.name, detail: { factor: 'totp' } },
    ]);
  });

  it('keeps no key, code or ticket in the clear, and falls back on recovery codes if the key is lost', async () => {
    const ada = await world.user();
    const { key, recoveryCodes } = await addApp(ada);
    const ticket = await ticketOf(ada.name);
    const tables = ['totp_keys', 'recovery_codes', 'tickets', 'audit_events'];
    const kept = JSON.stringify([
      world.logged,
      await Promise.all(tables.map((table) => world.sql(`SELECT * FROM ${table}`))),
    ]);
    for (const secret of [key, ticket, ...recoveryCodes]) expect(kept).not.toContain(secret);

    await world.sql("UPDATE totp_keys SET sealed_key = 'damaged'");
    expect((await finish(ticket, codeFrom(key, 1)).expect(401)).body.detail).toMatch(/Use a recovery code/);
    await finish(ticket, recoveryCodes[0]!).expect(200);
  });
});
