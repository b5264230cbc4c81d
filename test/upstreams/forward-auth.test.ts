import http from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { startCaddyFront } from '../support/caddy.js';
import { type Client, clientFor, logIn, textOf, withToken } from '../support/client.js';
import { startNginxFront, startShippedNginx } from '../support/nginx.js';
import { freePort, lacks } from '../support/processes.js';
import { startSpyUpstream } from '../support/spy-upstream.js';
import { ODD_NAMES, urlOf, useEstate } from '../support/upstreams/estate.js';

const AMBIGUOUS = [
  ['/open/../secret', '/open/%2e%2e/secret', '/open/..%2fsecret', '/open%2Ffile', '/open/./file'],
  ['//open/file', '/open//file', '/open\\file', '/open/file%00', '/open/%ff', '/open/file#/../../secret'],
].flat();

/** Sends the path as it stands, which supertest would tidy. */
function rawGet(url: string, path: string, headers: http.OutgoingHttpHeaders) {
  return new Promise<{ status: number; body: string }>((resolve, reject) => {
    http
      .get(url, { path, headers, agent: false }, (res) =>
        resolve(text(res).then((body) => ({ status: res.statusCode!, body }))),
      )
      .on('error', reject);
  });
}

const FRONTS = [
  { name: 'nginx', startFront: startNginxFront },
  { name: 'caddy', startFront: startCaddyFront },
].filter(({ name }) => !lacks(`forward-auth with ${name}`, name, 'nginx'));

describe.each(FRONTS)('forward-auth with $name', ({ startFront }) => {
  const estate = useEstate(startShippedNginx, { trustedProxies: ['loopback'] });
  // The front server gets a file server of its own, so the content tells who moved it.
  let spy: Awaited<ReturnType<typeof startSpyUpstream>>;
  let front: Awaited<ReturnType<typeof startFront>>;
  let alice: Client;
  let bob: Client;

  async function withFront(
    behind: { gateway?: string; upstream?: string },
    use: (url: string) => Promise<unknown>,
  ) {
    const other = await startFront({ gateway: estate.url, upstream: estate.server.url!, ...behind });
    onTestFinished(() => other.stop());
    await use(other.url);
  }

  beforeAll(async () => {
    spy = await startSpyUpstream();
    front = await startFront({ gateway: estate.url, upstream: spy.url });
    for (const path of ['/open/file', '/open/page.html', '/open/photo.png', '/secret'])
      estate.disk.write(path, 'from the gateway');
    await estate.adopt();
    await estate.grant(await estate.record('/open'), estate.bob, 'read');
    alice = await logIn(front.url, 'alice');
    bob = clientFor(front.url, estate.bob.headers);
  });
  afterAll(() => Promise.all([front?.stop(), spy?.stop()]));
  afterEach(() => void (spy.seen.length = 0));
  const answerWith = (status: number, headers = {}) => {
    spy.intercept = (_req, res) => res.writeHead(status, headers).end('from the front');
  };

  it('moves the bytes itself, from the stored path, and sends none of the credentials or claims of the caller', async () => {
    answerWith(200);
    const { id } = await estate.record('/open/file');
    const { token } = await estate.gateway.tokens.create('bob', { name: 'test' });
    const claims = {
      'x-forwarded-user': 'alice',
      x_forwarded_user: 'alice',
      'x-rewrite-url': '/secret',
      'remote-user': 'alice',
    };
    for (const client of [bob, withToken(front.url, token)]) {
      expect(await textOf(client.get(`/files/${id}?secret=1`).set(claims).expect(200))).toBe(
        'from the front',
      );
    }
    const expected = {
      url: '/open/file',
      headers: { 'x-forwarded-user': 'bob', authorization: expect.stringMatching(/^Basic /) },
    };
    expect(spy.seen).toMatchObject([expected, expected]);
    expect(JSON.stringify(spy.seen)).not.toMatch(new RegExp(`cookie|alice|secret|${token}`));
  });

  it("gives a download the gateway's headers in place of the file server's", async () => {
    answerWith(200, {
      'set-cookie': 'a=b',
      'content-type': 'text/x-wrong',
      'content-disposition': 'attachment; filename=wrong',
      'content-security-policy': 'default-src *',
      'cross-origin-resource-policy': 'cross-origin',
      'cache-control': 'public, max-age=99',
      'content-location': `${spy.url}/open`,
    });
    const compared = [
      'content-type',
      'content-disposition',
      'content-security-policy',
      'cache-control',
      'x-content-type-options',
      'cross-origin-resource-policy',
      'x-frame-options',
      'set-cookie',
      'content-location',
    ];
    const headersOf = async (client: Client, url: string) => {
      const { headers } = await client.get(url).expect(200);
      return compared.map((name) => headers[name]?.replace('; charset=utf-8', ''));
    };
    for (const url of ['/open/page.html', '/open/photo.png', '/open/file?download']) {
      expect(await headersOf(bob, url)).toEqual(await headersOf(estate.bob, url));
    }
    expect(spy.seen).toHaveLength(3);
  });

  it('sends no header empty that the gateway leaves out', async () => {
    answerWith(200, { 'content-security-policy': 'default-src *', 'x-frame-options': 'DENY' });
    const { token } = await estate.gateway.tokens.create('bob', { name: 'pictures' });
    const sent = async (client: Client, url: string) => {
      const { headers } = await client.get(url).expect(200);
      return [headers['content-security-policy'], headers['x-frame-options']];
    };
    expect(await sent(withToken(front.url, token), '/open/photo.png')).toEqual([undefined, undefined]);
    expect(await sent(bob, '/open/page.html')).toEqual(['sandbox', 'SAMEORIGIN']);
  });

  it('serves any name, ranges and conditional requests from a real file server', async () => {
    const names = ODD_NAMES.filter((name) => !name.startsWith('.'));
    // Each name's encoded form is a file too, which a front server that encodes twice would send.
    names.push(...names.map(encodeURIComponent).filter((name) => name.length < 255 && !names.includes(name)));
    const folder = await estate.adopted(Object.fromEntries(names.map((name) => [name, name])));
    await withFront({}, async (url) => {
      const client = clientFor(url, alice.headers);
      for (const name of names) {
        for (const path of [
          urlOf(`${folder}/${name}`),
          `/files/${(await estate.record(`${folder}/${name}`)).id}`,
        ]) {
          const { body, headers } = await client.get(path).responseType('blob').expect(200);
          expect([String(body), headers['x-request-id']]).toEqual([name, undefined]);
          expect(headers['content-disposition']).toBe(
            (await estate.alice.head(path)).headers['content-disposition'],
          );
        }
      }
      const get = () => client.get('/open/file').responseType('blob');
      const { headers } = await client.head('/open/file').expect(200).expect('content-length', '16');
      await get().set('if-none-match', headers.etag!).expect(304);
      expect(await textOf(get().set('range', 'bytes=0-3').expect(206))).toBe('from');
      await get()
        .set('range', 'bytes=0-1,5-6')
        .expect(206)
        .expect('content-type', /byteranges/);
      await get().set('range', 'bytes=99-').expect(416);
    });
  });

  it('hands refusals, folders, pages and writes to the gateway, whose answers the client gets', async () => {
    const anonymous = clientFor(front.url);
    const { headers } = await anonymous
      .get('/open/file')
      .expect(401)
      .expect('content-type', /problem/);
    expect(headers['www-authenticate']).toBe(
      (await estate.anonymous.get('/open/file')).headers['www-authenticate'],
    );
    await anonymous
      .get('/open/file')
      .accept('text/html')
      .expect(302)
      .expect('location', '/-/login?next=%2Fopen%2Ffile');
    await bob
      .get('/secret')
      .expect(404)
      .expect('content-type', /problem/);
    await bob.put('/open/file').send('x').expect(403, /edit/);
    await bob.get('/open/').expect(200, /page\.html/);
    await bob.get('/-/api/me').expect(200, /bob/);
    await alice
      .put('/open/a%25%3F')
      .set('origin', front.url)
      .send(Buffer.alloc(2_000_000))
      .expect(201, /"size":2000000/);
    await alice.delete('/open/a%25%3F').expect(204);
    expect(spy.seen).toEqual([]);
  });

  it.each([301, 401, 404, 500])('lets the gateway answer when the file server says %i', async (status) => {
    answerWith(status, { location: `${spy.url}/open/file/` });
    const { id } = await estate.record('/open/file');
    const { body, headers } = await bob.get(`/files/${id}?download`).responseType('blob').expect(200);
    expect([String(body), headers.location]).toEqual(['from the gateway', undefined]);
    expect(headers['content-disposition']).toMatch(/^attachment/);
  });

  it('lets the gateway answer when the file server is out of reach', async () => {
    await withFront({ upstream: `http://127.0.0.1:${await freePort()}` }, (url) =>
      clientFor(url, bob.headers).get('/open/file').expect(200).expect('x-request-id', /./),
    );
  });

  it('refuses a URI that could be read in two ways', async () => {
    answerWith(200);
    for (const path of AMBIGUOUS)
      expect((await rawGet(front.url, path, bob.headers)).status, path).toBeGreaterThanOrEqual(400);
    expect(spy.seen).toEqual([]);
  });

  it('takes no word of the client about the request', async () => {
    answerWith(200);
    for (const claims of [
      { 'x-original-uri': '/open/file', 'x-original-method': 'GET' },
      { 'x-forwarded-uri': '/open/file', 'x-forwarded-method': 'GET' },
      { 'x-filewarden-path': '/secret' },
    ]) {
      await bob.get('/secret').set(claims).expect(404);
      for (const door of ['/-/authorize', '/-/AUTHORIZE']) await bob.get(door).set(claims).expect(400);
    }
    expect(spy.seen).toEqual([]);
  });

  it('asks the file server for exactly the path and query that it was given', async () => {
    answerWith(200);
    const gateway = await startSpyUpstream();
    onTestFinished(() => gateway.stop());
    const target = '/our%20files/a%2541%3F?width=1%262';
    gateway.intercept = (_req, res) => res.writeHead(200, { 'x-filewarden-path': target }).end();
    await withFront({ gateway: gateway.url, upstream: spy.url }, (url) => rawGet(url, '/x%41?other=1', {}));
    expect(spy.seen).toMatchObject([{ url: target }]);
  });

  it('sends nothing itself unless the answer is a 200 with a path', async () => {
    const gateway = await startSpyUpstream();
    await withFront({ gateway: gateway.url, upstream: spy.url }, async (url) => {
      for (const status of [200, 302, 403, 500, 503]) {
        const headers = status === 200 ? {} : { 'x-filewarden-path': '/open/file' };
        gateway.intercept = (req, res) =>
          req.url === '/-/authorize' ? res.writeHead(status, headers).end() : res.writeHead(409).end(req.url);
        expect(await rawGet(url, '/open/%66ile?a', {})).toEqual({ status: 409, body: '/open/%66ile?a' });
      }
      await gateway.stop();
      await clientFor(url).get('/open/file').expect(502);
    });
    expect(spy.seen).toEqual([]);
  });
});

describe.each([true, false])('/-/authorize, when trust in its caller is %s', (trusted) => {
  const estate = useEstate(
    async () => {
      const spy = await startSpyUpstream();
      return { ...spy, url: `${spy.url}/store`, folder: `${spy.folder}/store` };
    },
    { trustedProxies: trusted ? ['loopback'] : [] },
  );
  const ask = (uri: string, method = 'GET') =>
    estate.alice.get('/-/authorize').set({ 'x-original-uri': uri, 'x-original-method': method });
  beforeAll(async () => {
    estate.disk.write('/open/file');
    await estate.adopt();
  });

  it("tells only a trusted proxy where the file is, the upstream's prefix included", async () => {
    for (const uri of ['/open/file', `/files/${(await estate.record('/open/file')).id}`]) {
      const { headers } = await ask(uri).expect(200);
      expect(headers['x-filewarden-path']).toBe(trusted ? '/store/open/file' : undefined);
    }
  });

  it('allows nothing but the download of a file, plainly described', async () => {
    for (const uri of [...AMBIGUOUS, 'http://127.0.0.1/open/file', '']) await ask(uri).expect(400);
    for (const method of ['PUT', 'DELETE', 'PROPFIND', 'get']) await ask('/open/file', method).expect(403);
    await ask('/open/').expect(403);
    for (const uri of ['/open/file/', '/open/file;x', '/-/api/me', '/']) await ask(uri).expect(404);
    await ask('/open/file').set('x-forwarded-uri', '/other').expect(400);
    await estate.alice.get('/-/authorize').expect(400);
  });
});
