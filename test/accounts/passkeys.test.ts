import { describe, expect, it, onTestFinished } from 'vitest';
import { clientFor, cookiesOf, PASSWORD } from '../support/client.js';
import { travel } from '../support/clock.js';
import { findingsWhileReadOnly } from '../support/doctor.js';
import { addPasskey, type Passkey, PROOF, softPasskey } from '../support/factors.js';
import { startWorld, useWorld } from '../support/world.js';

const ORIGIN = 'https://files.test';

describe('passkeys', () => {
  // Nothing of a passkey's is ever cached.
  const world = useWorld({ publicUrl: ORIGIN, redisUrl: undefined });
  const options = async (ticket?: string) =>
    (await world.anonymous.post('/-/login/passkey/options').send({ ticket }).expect(200)).body;
  const present = (response: object, ticket?: string) =>
    world.anonymous.post('/-/login/passkey').send({ response, ticket });
  const statusOf = async (passkey: Passkey, manner = {}, ticket?: string) =>
    (await present(passkey.get(await options(ticket), manner), ticket)).status;
  const byPassword = (username: string, code?: string) =>
    world.anonymous.post('/-/login').send({ username, password: PASSWORD, code });

  it('log in alone, but only with a PIN or the like, and each answer once', async () => {
    const ada = await world.user();
    const passkey = await addPasskey(ada, ORIGIN);
    expect(await statusOf(passkey, { verified: false })).toBe(401);
    const answer = passkey.get(await options());
    const login = await present(answer).expect(200);
    const { body } = await clientFor(world.url, { cookie: cookiesOf(login) })
      .get('/-/api/me/sessions')
      .expect(200);
    expect(body.items).toContainEqual(expect.objectContaining({ current: true, method: 'passkey' }));
    await present(answer).expect(401);
  });

  it("are a second factor after the password, even without a PIN, but not another user's", async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const [adas, bobs] = [await addPasskey(ada, ORIGIN), await addPasskey(bob, ORIGIN)];
    const { body } = await byPassword(ada.name).expect(401);
    expect(body).toMatchObject({ code: 'second-factor-required', factors: ['passkey'] });
    expect((await options(body.ticket)).allowCredentials).toHaveLength(1);
    expect(await statusOf(bobs, {}, body.ticket)).toBe(401);
    expect(await statusOf(adas, { verified: false }, body.ticket)).toBe(200);
    await present(adas.get(await options()), body.ticket).expect(401);
    await byPassword(ada.name, adas.recoveryCodes![0]).expect(200);
  });

  it('refuse a wrong origin, key or challenge, a late answer, and a counter that goes back', async () => {
    const ada = await world.user();
    const passkey = await addPasskey(ada, ORIGIN);
    for (const origin of ['https://other.test', 'https://files.test:8443', 'http://files.test'])
      expect(await statusOf(passkey, { origin }), origin).toBe(401);
    const asked = await options();
    await present({ ...passkey.get(asked), response: softPasskey(ORIGIN).get(asked).response }).expect(401);
    await present(passkey.get({ challenge: 'bWFkZSB1cA' })).expect(401);
    await present(passkey.get((await ada.post('/-/api/me/passkeys/options').send(PROOF)).body)).expect(401);
    await present({ ...passkey.get(asked), id: 'a\0' }).expect(400);
    travel(6 * 60_000);
    await present(passkey.get(asked)).expect(401);
    expect(await statusOf(passkey, { counter: 5 })).toBe(200);
    expect(await statusOf(passkey, { counter: 5 })).toBe(401);
  });

  it('stop with their removal, a reset, or the disabling of their user', async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const [first, second] = [await addPasskey(ada, ORIGIN), await addPasskey(ada, ORIGIN)];
    expect(second.recoveryCodes).toBeUndefined();
    await bob.delete(`/-/api/me/passkeys/${first.id}`).send(PROOF).expect(404);
    await ada.delete(`/-/api/me/passkeys/${first.id}`).expect(403);
    await ada.delete(`/-/api/me/passkeys/${first.id}`).send(PROOF).expect(204);
    expect([await statusOf(first), await statusOf(second)]).toEqual([401, 200]);
    await world.gateway.users.update(ada.name, { disabled: true });
    expect(await statusOf(second)).toBe(401);
    await world.gateway.users.update(ada.name, { disabled: false });
    expect(await statusOf(second)).toBe(200);
    await world.gateway.users.resetFactors(ada.name);
    expect(await statusOf(second)).toBe(401);
  });

  it('are added only from options that this session got with fresh proof, and to one account', async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const passkey = softPasskey(ORIGIN);
    const begin = async (user: typeof ada) =>
      (await user.post('/-/api/me/passkeys/options').send(PROOF).expect(200)).body;
    const add = (user: typeof ada, response: object) =>
      user.post('/-/api/me/passkeys').send({ name: 'Key', response });
    await ada.post('/-/api/me/passkeys/options').expect(403);
    const adas = await begin(ada);
    await add(ada, passkey.create(await options())).expect(400);
    await add(ada, passkey.create(adas, { origin: 'https://other.test' })).expect(400);
    await add(bob, passkey.create(adas)).expect(400);
    await add(ada, passkey.create(adas)).expect(201);
    await add(ada, softPasskey(ORIGIN).create(adas)).expect(400);
    await add(bob, passkey.create(await begin(bob))).expect(409);
    expect((await ada.get('/-/api/me/passkeys')).body.items).toMatchObject([
      { name: 'Key', lastUsedAt: null },
    ]);
  });

  it('are taken without a look at their attestation, whose certificates could name any address', async () => {
    const ada = await world.user();
    const passkey = softPasskey(ORIGIN);
    const { body } = await ada.post('/-/api/me/passkeys/options').send(PROOF);
    await ada
      .post('/-/api/me/passkeys')
      .send({ name: 'Phone', response: passkey.create(body, { format: 'android-key' }) })
      .expect(201);
    expect(await statusOf(passkey)).toBe(200);
  });

  it('are refused under another id than the one that their authenticator gave them', async () => {
    const ada = await world.user();
    const passkey = softPasskey(ORIGIN);
    const made = async () => passkey.create((await ada.post('/-/api/me/passkeys/options').send(PROOF)).body);
    const add = (response: object) => ada.post('/-/api/me/passkeys').send({ name: 'Key', response });
    // The limit on an id's length holds only for the one outside, and Postgres cannot index this one.
    const long = softPasskey(ORIGIN, 4000).create(
      (await ada.post('/-/api/me/passkeys/options').send(PROOF)).body,
    );
    await add({ ...long, id: 'b3RoZXI', rawId: 'b3RoZXI' }).expect(400);
    await add(await made()).expect(201);
  });

  it('count as fresh proof for five minutes', async () => {
    const passkey = await addPasskey(await world.user(), ORIGIN);
    const ada = clientFor(world.url, { cookie: cookiesOf(await present(passkey.get(await options()))) });
    await ada.post('/-/api/me/recovery-codes').expect(200);
    travel(6 * 60_000);
    await ada.post('/-/api/me/recovery-codes').expect(403);
  });

  it("open nothing where passwords are off, while the operator's link does", async () => {
    const ada = await world.user('only admin', { admin: true });
    const passkey = await addPasskey(ada, ORIGIN);
    const closed = await startWorld({ ...world.settings, passwordLogin: false });
    onTestFinished(() => closed.stop());
    const { ticket } = (await byPassword(ada.name).expect(401)).body;
    const [response, code] = [passkey.get(await options()), passkey.recoveryCodes![0]];
    await closed.anonymous.post('/-/login/passkey/options').send({}).expect(403);
    await closed.anonymous.post('/-/login/passkey').send({ response }).expect(403);
    await closed.anonymous.post('/-/login/code').send({ ticket, code }).expect(403);
    expect((await closed.anonymous.get('/-/login')).text).not.toContain('passkey');
    expect(await findingsWhileReadOnly({ ...world, gateway: closed.gateway })).toContainEqual(
      expect.objectContaining({ check: 'admin login', level: 'warning' }),
    );

    await present(response).expect(200);
    await world.anonymous.post('/-/login/code').send({ ticket, code }).expect(200);
    const link = new URL((await closed.gateway.users.loginLink(ada.name)).url).pathname;
    const cookie = cookiesOf(await closed.anonymous.post(link).expect(303));
    await clientFor(closed.url, { cookie }).get('/-/api/files').expect(200);
  });
});
