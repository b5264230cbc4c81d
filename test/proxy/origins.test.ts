import { describe, expect, it, onTestFinished } from 'vitest';
import { parseSettings } from '../../src/config/settings.js';
import { clientFor, cookiesOf, logIn, PASSWORD, withToken } from '../support/client.js';
import { diskAt } from '../support/upstreams/estate.js';
import { driveAt } from '../support/webdav.js';
import { startWorld, useWorld } from '../support/world.js';

const APP = 'https://app.example';

describe('corsOrigins', () => {
  const world = useWorld({ corsOrigins: 'https://App.Example:443/' });
  const closed = useWorld();
  const preflight = (url: string, origin: string) =>
    fetch(`${url}/any/path`, {
      method: 'OPTIONS',
      headers: {
        origin,
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'authorization',
      },
    });

  it.each([
    '*',
    'null',
    'https://*.example',
    'app.example',
    'https://app.example/path',
    'https://a@b',
    'file:///',
  ])('takes %s for no origin', (origin) =>
    expect(() => parseSettings({ corsOrigins: [origin] })).toThrow(/must be an origin/),
  );

  it('answers the preflight of a listed origin only, and lists none by default', async () => {
    const allowed = await preflight(world.url, APP);
    expect([allowed.status, Object.fromEntries(allowed.headers)]).toMatchObject([
      204,
      {
        'access-control-allow-origin': APP,
        'access-control-allow-methods': 'PUT',
        'access-control-allow-headers': 'authorization',
      },
    ]);
    const others = ['null', '*', 'http://app.example', `${APP}:8443`, `${APP}.evil.example`];
    for (const refused of [
      preflight(closed.url, APP),
      ...others.map((origin) => preflight(world.url, origin)),
    ])
      expect([...(await refused).headers.keys()].join()).not.toContain('access-control');
  });

  it.each(['/-/authorize', '/-/Authorize?a'])(
    'gives no 2xx at %s to a front server that asks with the method of a preflight',
    async (url) => {
      const user = await world.user();
      const { id } = await world.file(user);
      const ask = (method: string, headers: object) =>
        fetch(world.url + url, {
          method,
          headers: {
            ...headers,
            origin: APP,
            'x-forwarded-method': method,
            'x-forwarded-uri': `/files/${id}`,
          },
        });
      expect((await ask('GET', user.headers)).status).toBe(200);
      expect((await ask('OPTIONS', { 'access-control-request-method': 'GET' })).status).toBe(403);
    },
  );

  it('lets a listed origin write, and read every answer', async () => {
    const user = await world.user();
    const { id } = await world.file(user);
    const from = (origin: string) =>
      clientFor(world.url, { ...user.headers, origin, 'sec-fetch-site': 'same-site' });
    const { url: link } = await world.gateway.links.create(user.name, id);
    for (const [request, status] of [
      [from(APP).put(`/files/${id}`).send('x'), 204],
      [from(APP).get(`/files/${id}`), 200],
      [from(APP).get(link), 200],
      [from(APP).get('/-/api/me'), 200],
      [from(APP).get('/absent'), 404],
      [from(APP).get(`/${'a'.repeat(9000)}`), 414],
      [world.anonymous.get('/-/api/me').set('origin', APP), 401],
    ] as const) {
      await request
        .expect(status)
        .expect('access-control-allow-origin', APP)
        .expect('access-control-expose-headers', /etag/);
    }
    const refused = await from('https://other.example')
      .put(`/files/${id}`)
      .send('x')
      .expect(403, /corsOrigins/);
    expect(refused.headers['access-control-allow-origin']).toBeUndefined();

    world.upstream.intercept = (_req, res) =>
      res.writeHead(200, { vary: 'accept-encoding', etag: '"a"' }).end('x');
    await user.get(`/files/${id}`).expect('vary', 'origin, accept-encoding');
  });
});

describe('a gateway with an https publicUrl', () => {
  const world = useWorld({ publicUrl: 'https://files.example' });
  const attempt = async (origin: string, host: string) =>
    world.anonymous
      .post('/-/login')
      .set({ origin, host })
      .send({ username: (await world.user()).name, password: PASSWORD });

  it('takes a login under another name of its own, with a cookie that works there', async () => {
    const [lan, outside] = [
      await attempt('http://nas:8080', 'nas:8080'),
      await attempt('https://files.example', 'nas:8080'),
    ];
    expect([lan.status, outside.status]).toEqual([200, 200]);
    expect([lan, outside].map((each) => /Secure/.test(each.get('Set-Cookie')!.join()))).toEqual([
      false,
      true,
    ]);
  });

  it.each([
    ['http://files.example', 'files.example'],
    ['http://nas:9090', 'nas:8080'],
    ['http://nas:8080', 'nas'],
  ])('refuses one from %s that arrives for %s, and names both addresses', async (origin, host) => {
    const { status, body } = await attempt(origin, host);
    expect(status).toBe(403);
    for (const part of [origin, 'https://files.example', 'publicUrl']) expect(body.detail).toContain(part);
  });
});

describe('without publicUrl', () => {
  const world = useWorld();

  it("gives a link the browser's origin, when it is made and when it is asked for again", async () => {
    const user = await world.user();
    const links = `/-/api/files/${(await world.file(user)).id}/links`;
    const ours = { 'sec-fetch-site': 'same-origin', referer: `${APP}/` };
    const { body: link } = await user
      .post(links)
      .set({ ...ours, origin: APP })
      .send({ keepUrl: true });
    const again = async (headers: Record<string, string>) =>
      new URL((await user.get(`${links}/${link.id}/url`).set(headers)).body.url).origin;
    expect([new URL(link.url).origin, await again(ours)]).toEqual([APP, APP]);
    expect(await again({ ...ours, 'sec-fetch-site': 'same-site' })).toBe(world.url);
    expect(await again({ referer: `${APP}/` })).toBe(world.url);
  });
});

describe('a client that calls itself Mozilla', () => {
  const world = useWorld();
  const KDE = { 'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) KIO/5.116', accept: 'text/html, */*;q=0.8' };
  async function answer(method: string, path: string, more = {}) {
    const { status, headers } = await driveAt(world.url, '', { ...KDE, ...more }).ask(method, path);
    return [status, headers['www-authenticate']?.includes('Basic') ?? false];
  }

  it('is asked for a password if it is a drive or a script', async () => {
    expect(await answer('PROPFIND', '/-/dav/')).toEqual([401, true]);
    expect(await answer('PROPFIND', '/reports/')).toEqual([401, true]);
    expect(await answer('GET', '/-/dav/a.txt')).toEqual([401, true]);
    const powerShell = { 'user-agent': 'Mozilla/5.0 (Windows NT) WindowsPowerShell/5.1', accept: '*/*' };
    expect(await answer('GET', '/a.txt', powerShell)).toEqual([401, true]);
  });

  it('is not if it is a browser, which would put up a box of its own', async () => {
    expect(await answer('GET', '/-/dav/a.txt', { 'upgrade-insecure-requests': '1' })).toEqual([302, false]);
    expect(await answer('DELETE', '/a.txt', { origin: world.url })).toEqual([401, false]);
    expect(await answer('GET', '/a.txt', { accept: '*/*' })).toEqual([401, false]);
  });
});

describe('cookieName', () => {
  const [first, second] = [useWorld(), useWorld({ cookieName: 'second.sid' })];

  it('keeps the sessions of two installations on one host apart', async () => {
    const cookie = [(await first.user()).headers.cookie, (await second.user()).headers.cookie].join('; ');
    expect(cookie).toMatch(/^filewarden\.sid=.*; second\.sid=/);
    const [one, two] = [clientFor(first.url, { cookie }), clientFor(second.url, { cookie })];
    for (const client of [one, two]) await client.get('/-/api/me').expect(200);
    expect(cookiesOf(await two.post('/-/logout').expect(204))).toBe('second.sid=');
    await two.get('/-/api/me').expect(401);
    await one.get('/-/api/me').expect(200);
    await two.get('/-/openapi.json').expect(200, /second\.sid/);
  });

  it.each(['a b', 'a;b', 'a=b', 'filewarden.link'])('cannot be %j', (cookieName) => {
    expect(() => parseSettings({ cookieName })).toThrow(/cookieName/);
  });
});

describe('a prefix in publicUrl that is also a name behind it', () => {
  async function worldAt(prefix: string, options = {}) {
    const world = await startWorld({ publicUrl: `http://files.example${prefix}`, ...options });
    onTestFinished(() => world.stop());
    const alice = await world.user('alice');
    const { token } = await world.gateway.tokens.create('alice', { name: 'script' });
    return { world, alice, script: withToken(world.url, token) };
  }

  async function withFolderNamedShare(options = {}) {
    const made = await worldAt('/share', options);
    const disk = diskAt(made.world.upstream.folder);
    disk.write('/a.txt', 'top');
    disk.write('/share/a.txt', 'inner');
    await made.world.gateway.files.adopt({ owner: 'alice' });
    return made;
  }

  it('is read as stripped, unless the login came with it, and the operator is warned once', async () => {
    const { world, alice, script } = await withFolderNamedShare();
    const kept = await logIn(`${world.url}/share`, 'alice');
    await kept.get('/a.txt').expect(200, 'top');
    await kept.get('/share/a.txt').expect(200, 'inner');
    for (const client of [alice, script]) await client.get('/share/a.txt').expect(200, 'inner');
    expect(world.logged.filter((line) => line.includes('proxyKeepsPrefix'))).toHaveLength(1);
    expect((await world.gateway.doctor())[0]!.detail).toContain('proxyKeepsPrefix');
  });

  it.each([
    [true, 'top'],
    [false, 'inner'],
  ])('is settled by proxyKeepsPrefix: %s', async (proxyKeepsPrefix, content) => {
    const { world, script } = await withFolderNamedShare({ proxyKeepsPrefix });
    await script.get('/share/a.txt').expect(200, content);
    expect((await world.gateway.doctor())[0]!.level).toBe('ok');
  });

  it('can be /files, stripped or kept', async () => {
    const { script } = await worldAt('/files');
    for (const prefix of ['', '/files']) {
      const { body, headers } = await script.post(`${prefix}/files?name=a.txt`).send('x').expect(201);
      expect(headers.location).toBe(`/files/files/${body.id}`);
      await script.get(`${prefix}/files/${body.id}`).expect(200, 'x');
      await script.get(`${prefix}/-/api/me`).expect(200);
    }
  });
});
