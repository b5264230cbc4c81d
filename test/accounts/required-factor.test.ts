import express from 'express';
import supertest from 'supertest';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { clientFor, logIn, PASSWORD, withToken } from '../support/client.js';
import { addApp, PROOF } from '../support/factors.js';
import { useWorld } from '../support/world.js';

const FOR_ENROLMENT = [
  'GET /-/api/me',
  'GET /-/api/me/factors',
  'POST /-/api/me/totp',
  'POST /-/api/me/totp/confirm',
  'POST /-/api/me/passkeys',
  'POST /-/api/me/passkeys/options',
];
const WEBDAV = ['GET', 'PROPFIND', 'PROPPATCH', 'PUT', 'MKCOL', 'COPY', 'MOVE', 'LOCK', 'UNLOCK', 'DELETE'];

describe('a login that lacks its second factor', () => {
  // All share one database, so what is made on `world` is what existed before the setting did.
  const world = useWorld();
  const strict = {} as Record<'admins' | 'everyone', { gateway: Gateway; url: string }>;
  beforeAll(async () => {
    for (const requireSecondFactor of ['admins', 'everyone'] as const) {
      const gateway = await createGateway({ ...world.settings, requireSecondFactor, basicLogin: true });
      strict[requireSecondFactor] = { gateway, url: await gateway.listen() };
    }
  });
  afterAll(() => Promise.all(Object.values(strict).map(({ gateway }) => gateway.close())));

  /** Tries each documented route that needs credentials, WebDAV and the middleware. Names those that gave no 401. */
  async function openTo(headers: Record<string, string>, file: { id: string; name: string }) {
    const { gateway, url } = strict.everyone;
    const { paths } = (await world.anonymous.get('/-/openapi.json')).body;
    const documented = Object.entries<Record<string, { security?: [] }>>(paths).flatMap(([path, methods]) =>
      Object.keys(methods)
        .filter((method) => !methods[method]!.security)
        .map((method) => `${method.toUpperCase()} ${path}`),
    );
    expect(documented.length).toBeGreaterThan(60);
    const open = [];
    for (const route of [
      ...documented,
      ...WEBDAV.map((method) => `${method} /-/dav/{path}`),
      'PROPFIND /{path}',
    ]) {
      const [method, path] = route
        .replace('{path}', file.name)
        .replace(/\{\w+\}/g, file.id)
        .split(' ');
      const forwarded = { 'x-original-method': 'GET', 'x-original-uri': `/files/${file.id}` };
      const response = await fetch(url + path, { method, headers: { ...headers, ...forwarded } });
      await response.arrayBuffer();
      if (response.status !== 401) open.push(route);
    }
    const host = express().get(
      '/',
      gateway.require('read', () => file.id),
      (_req, res) => void res.end(),
    );
    if ((await supertest(host).get('/').set(headers)).status !== 401) open.push('middleware');
    return open;
  }

  it('opens nothing between the password and the code', async () => {
    const ada = await world.user('ada', { admin: true });
    const file = await world.file(ada);
    await addApp(ada);
    const refusal = await supertest(strict.everyone.url)
      .post('/-/login')
      .type('form')
      .send({ username: 'ada', password: PASSWORD })
      .expect(200);
    expect(refusal.get('Set-Cookie')).toBeUndefined();
    const ticket = /name="ticket" value="(.+?)"/.exec(refusal.text)![1]!;
    expect(await openTo({ authorization: `Bearer ${ticket}` }, file)).toEqual([]);
    expect(await openTo({ cookie: `filewarden.sid=${ticket}` }, file)).toEqual([]);
    await world.anonymous.get(`/-/s/${ticket}`).expect(404);
    await world.anonymous.get(`/-/invitation/${ticket}`).expect(410);
    await clientFor(strict.everyone.url, ada.headers).get(`/files/${file.id}`).expect(200);
  });

  it('can only enrol, be it old or new, and its tokens wait until it has', async () => {
    const { url } = strict.everyone;
    const old = await world.user('bob', { admin: true });
    const file = await world.file(old);
    const script = withToken(url, (await old.post('/-/api/me/tokens').send({ name: 'old' })).body.token);
    const link = await world.gateway.links.create('bob', file.id);
    const fresh = await logIn(url, 'bob');
    for (const { headers } of [old, fresh]) expect(await openTo(headers, file)).toEqual(FOR_ENROLMENT);
    expect(await openTo(script.headers, file)).toEqual([]);
    expect((await script.get(`/files/${file.id}`)).body).toMatchObject({ mustEnrol: true });
    expect((await fresh.get('/-/api/me')).body.mustEnrol).toBe(true);
    await clientFor(url).get(link.url).expect(200);

    await addApp(fresh);
    for (const client of [fresh, script]) await client.get(`/files/${file.id}`).expect(200);
    await old.get('/-/api/me').expect(401);
    await fresh.delete('/-/api/me/totp').send(PROOF).expect(409);
    await world.gateway.users.resetFactors('bob');
    await script.get(`/files/${file.id}`).expect(401);
  });

  it('is held from the moment of a promotion, if only admins need one, and can log out', async () => {
    const user = await world.user();
    const client = clientFor(strict.admins.url, user.headers);
    await client.get('/-/api/files').expect(200);
    await world.gateway.users.update(user.name, { admin: true });
    await client.get('/-/api/files').expect(401);
    await client.get('/-/api/me').expect(200);
    await client.post('/-/logout').expect(204);
    await user.get('/-/api/me').expect(401);
  });

  it('holds the tokens of an account from the moment that it has a password', async () => {
    const { users, tokens } = world.gateway;
    const password = PASSWORD;
    const ways = {
      reset: (username: string) => users.update(username, { password }),
      invited: async (username: string) =>
        world.anonymous
          .post((await users.invite(username)).url)
          .send({ password })
          .expect(204),
    };
    for (const [username, givePassword] of Object.entries(ways)) {
      await users.create({ username, password: null });
      const robot = withToken(strict.everyone.url, (await tokens.create(username, { name: 'backup' })).token);
      await robot.get('/-/api/files').expect(200);
      await givePassword(username);
      await robot.get('/-/api/files').expect(401);
    }
  });
});
