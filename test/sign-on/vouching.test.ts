import { writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import express from 'express';
import supertest from 'supertest';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { createGateway, FilewardenError, type GatewayOptions } from '../../src/index.js';
import { clientFor, withToken } from '../support/client.js';
import { startDownload, startUpload, trickle } from '../support/faults/slow-transfers.js';
import { scratchFolder, until } from '../support/processes.js';
import { shippedConfig } from '../support/shipped-config.js';
import { startWorld, useWorld, type World } from '../support/world.js';

const HEADER = 'remote-user';
const BY_PROXY = { trustedUserHeader: 'Remote-User', trustedProxies: ['127.0.0.1'] };
const BY_HOST: GatewayOptions = { identify: (req) => Promise.resolve(req.get(HEADER)) };

async function beside(world: World, options: GatewayOptions) {
  const other = await startWorld({ ...world.settings, ...options });
  onTestFinished(() => other.stop());
  return other;
}

describe.each([
  { way: 'a host application', options: { ...BY_HOST, redisUrl: undefined } },
  { way: 'a proxy', options: BY_PROXY },
])('a user whom $way names', ({ options }) => {
  const world = useWorld({ ...options, requireSecondFactor: 'admins' });
  const as = (name: string) => clientFor(world.url, { [HEADER]: name });
  const add = async (username: string, admin = false) => {
    await world.gateway.users.create({ username, password: null, admin });
    return { name: username, ...as(username) };
  };

  it('needs no login at any door, and holds only what is theirs', async () => {
    const [ann] = [await add('ann'), await add('ben')];
    const folder = await world.folder(ann, undefined, 'hers');
    const { id } = await world.file(ann, folder, 'a.txt');
    const host = express().get(
      '/:id',
      world.gateway.require('read', (req) => req.params.id),
      (_req, res) => res.end(),
    );
    const statuses = async (name: string) => {
      const client = as(name);
      const replies = [
        await client.get(`/files/${id}`),
        await client.put(`/${folder.id}/a.txt`).send('new'),
        await client.get(`/-/api/files/${id}`),
        await client.get('/-/dav/hers/a.txt'),
        await client
          .get('/-/authorize')
          .set({ 'x-original-method': 'GET', 'x-original-uri': `/files/${id}` }),
        await supertest(host).get(`/${id}`).set(client.headers),
        await client.get('/-/account'),
      ];
      return replies.map(({ status }) => status);
    };
    expect(await statuses('ann')).toEqual([200, 204, 200, 200, 200, 200, 200]);
    expect(await statuses('ben')).toEqual([404, 404, 404, 404, 404, 404, 200]);
    for (const nobody of ['', 'unknown', 'a/b'])
      expect(new Set(await statuses(nobody))).toEqual(new Set([401]));
    const { items } = await world.gateway.audit.list({ action: 'file.replace' });
    expect(items).toMatchObject([{ actor: 'ann', via: 'vouched' }]);
  });

  it("has an admin's rights while they are one, with no local second factor", async () => {
    const [root] = [await add('root', true), await add('spare', true)];
    await root.put('/-/api/groups/made').expect(201);
    await world.gateway.users.update('root', { admin: false });
    await root.put('/-/api/groups/made').expect(403);
  });

  it("is as safe from other sites' pages as a session is", async () => {
    const cy = await add('cy');
    const { id } = await world.file(cy);
    const elsewhere = { origin: 'https://elsewhere.test', 'sec-fetch-site': 'cross-site' };
    await cy.put(`/files/${id}`).set(elsewhere).send('new').expect(403);
    await cy.post('/-/api/me/tokens').set(elsewhere).send({ name: 'planted' }).expect(403);
    await cy.post('/-/api/me/tokens').send({ name: 'own' }).expect(201);
    await cy.get(`/files/${id}`).expect(200).expect('cross-origin-resource-policy', 'same-origin');
  });

  it("outweighs another's cookie, but not a token", async () => {
    const [earlier, dee] = [await world.user('earlier'), await add('dee')];
    const whoIs = async (headers: object) => (await dee.get('/-/api/me').set({ ...headers })).body.username;
    const { token } = await world.gateway.tokens.create('earlier', { name: 'script' });
    expect(await whoIs(earlier.headers)).toBe('dee');
    expect(await whoIs({ authorization: 'Bearer one-of-the-hosts' })).toBe('dee');
    expect(await whoIs(withToken(world.url, token).headers)).toBe('earlier');
    await earlier.get('/-/api/me').expect(200);

    const page = await as('unknown').get('/-/').set(earlier.headers).accept('text/html').expect(401);
    expect(page.text).toContain('has no account here');
  });

  it('is refused once disabled, and their transfers are cut', async () => {
    const eve = await add('eve');
    const { id } = await world.file(eve);
    const url = `${world.url}/files/${id}`;
    world.upstream.intercept = (req, res, pass) => (req.method === 'GET' ? trickle(res) : pass());
    const download = await startDownload(url, eve.headers);
    world.upstream.seen.length = 0;
    const upload = startUpload(url, eve.headers);
    upload.request.write('half');
    await until('the upload has begun', () => world.upstream.seen.some(({ method }) => method === 'PUT'));

    await world.gateway.users.update('eve', { disabled: true });
    await eve.get('/-/api/me').expect(401);
    expect([download.status, await download.ended, await upload.answer]).toEqual([200, 'broken', 'broken']);
    await world.gateway.users.update('eve', { disabled: false });
    await eve.get('/-/api/me').expect(200);
  });

  it('is whoever has the name now', async () => {
    const first = await add('flo');
    const { id } = await world.file(first);
    await first.get(`/files/${id}`).expect(200);
    await world.gateway.users.update('flo', { username: 'florence' });
    await first.get(`/files/${id}`).expect(401);
    await (await add('flo')).get(`/files/${id}`).expect(404);
    await as('florence').get(`/files/${id}`).expect(200);
  });

  it('gets an account at first sight, if the operator says so', async () => {
    const open = clientFor((await beside(world, { createVouchedUsers: true })).url, { [HEADER]: 'newcomer' });
    await as('newcomer').get('/-/api/me').expect(401);
    for (const { body } of await Promise.all([1, 2, 3, 4].map(() => open.get('/-/api/me').expect(200))))
      expect(body).toMatchObject({ username: 'newcomer', hasPassword: false, admin: false, vouched: true });
  });
});

describe('what is not believed', () => {
  const world = useWorld(BY_PROXY);
  let url: string;
  let cookie: Record<string, string>;
  beforeAll(async () => {
    const owner = await world.user('Zoë');
    cookie = owner.headers;
    url = `/files/${(await world.file(owner)).id}`;
  });
  const zoe = { [HEADER]: Buffer.from('Zoë').toString('latin1') };
  const statusOf = (options: http.RequestOptions) =>
    new Promise((resolve) => http.get(world.url + url, options, (res) => resolve(res.resume().statusCode)));

  it('is the header from any other peer, or sent twice', async () => {
    expect(await statusOf({ headers: zoe })).toBe(200);
    expect(
      await statusOf({ headers: { ...zoe, 'x-forwarded-for': '127.0.0.1' }, localAddress: '127.0.0.2' }),
    ).toBe(401);
    expect(await statusOf({ headers: { remote_user: zoe[HEADER] } })).toBe(401);
    expect(await statusOf({ headers: { [HEADER]: [zoe[HEADER], 'other'] } })).toBe(400);
  });

  it('is what a proxy writes when it knows nobody', async () => {
    const { anonymous } = await beside(world, { createVouchedUsers: true });
    for (const nobody of ['(null)', '{http.reverse_proxy.header.Remote-User}', '-'])
      await anonymous.get('/-/api/me').set(HEADER, nobody).expect(401);
    await anonymous.get('/-/api/me').set(HEADER, 'somebody').expect(200);
  });

  it('is a name that only resembles that of an account', async () => {
    await world.gateway.users.create({ username: 'kim', password: null });
    const proxy = await beside(world, { createVouchedUsers: true });
    const host = await beside(world, { createVouchedUsers: true, identify: (req) => req.query.as as string });
    const statuses = [];
    for (const name of ['kim', 'Kim', 'kım', '\u212Aim', 'ｋim']) {
      const byHost = await host.anonymous.get('/-/api/me').query({ as: name });
      const byProxy = await proxy.anonymous
        .get('/-/api/me')
        .set(HEADER, Buffer.from(name).toString('latin1'));
      statuses.push(`${byHost.status} ${byProxy.status}`);
    }
    expect(statuses).toEqual(['200 200', '401 200', '401 401', '401 401', '401 401']);
  });

  it('is any name at all where strangers can register it first', async () => {
    const { databaseUrl, upstream } = world.settings;
    for (const options of [BY_HOST, BY_PROXY]) {
      const starting = createGateway({ databaseUrl, upstream, ...options, registration: true });
      await expect(starting).rejects.toThrow('registration cannot be on');
    }
  });

  it('never reaches the file server, even if the route table lists it', async () => {
    const routes = path.join(scratchFolder('routes'), 'routes.yaml');
    writeFileSync(
      routes,
      shippedConfig('paths.yaml', { 'routes:': `requestHeaders: [${HEADER}, x-listed]\nroutes:` }),
    );
    const other = await beside(world, { routes });
    world.upstream.seen.length = 0;
    await other.anonymous.get(url).set(zoe).set('x-listed', 'yes').expect(200);
    expect(world.upstream.seen[0]?.headers).toHaveProperty('x-listed');
    expect(world.upstream.seen[0]?.headers).not.toHaveProperty(HEADER);
  });

  it("is a host's function that fails, whatever else the request carries", async () => {
    let answer: () => unknown;
    const host = await beside(world, { identify: () => answer() as string });
    const failures = [
      () => JSON.parse('{'),
      () => Promise.reject(new FilewardenError('unauthenticated', 'a secret of the host')),
      () => ({ toString: () => 'Zoë' }),
      () => ['Zoë'],
      () => true,
    ];
    for (answer of failures) {
      const { text } = await host.anonymous
        .get(url)
        .set({ ...cookie, ...zoe })
        .expect(500);
      expect(text).not.toContain('a secret');
    }
    answer = () => undefined;
    await host.anonymous.get(url).set(cookie).expect(200);
  });
});
