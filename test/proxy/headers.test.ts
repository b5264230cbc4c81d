import { beforeAll, describe, expect, it } from 'vitest';
import { until } from '../support/processes.js';
import { connectRaw, requestText, sendRaw } from '../support/raw-http.js';
import { useWorld, type User } from '../support/world.js';

const FORGED = {
  'X-FORWARDED-USER': 'forged',
  X_Forwarded_User: 'forged',
  'x.forwarded.user': 'forged',
  'Remote-User': 'forged',
  'X-Forwarded-For': 'forged',
  'X-Forwarded-Host': 'forged',
  'X-Real-IP': 'forged',
  Forwarded: 'for=forged',
  'X-HTTP-Method-Override': 'forged',
  'X-Method-Override': 'forged',
  'X-Original-URL': '/forged',
  'X-Rewrite-URL': '/forged',
  Destination: '/forged',
  'Proxy-Authorization': 'forged',
  Authorization: 'Basic forged',
  'X-Request-Id': 'forged',
};

describe('what crosses the gateway', () => {
  const world = useWorld({ upstreamAuthorization: 'Bearer of-the-gateway' });
  let alice: User;
  let id: string;
  beforeAll(async () => {
    alice = await world.user('alice');
    id = (await world.file(alice)).id;
  });

  async function seenAfter(line: string, headers: Record<string, string | number>, body?: string) {
    world.upstream.seen.length = 0;
    const { status } = await sendRaw(world.url, line, { ...alice.headers, ...headers }, body);
    return { status, seen: [...world.upstream.seen] };
  }

  it.each([
    ['a download', 'GET', {}, 200],
    ['an upload', 'PUT', { 'content-length': 1 }, 204],
    ['an upload that expects 100-continue', 'PUT', { 'content-length': 1, expect: '100-continue' }, 204],
    [
      'a request whose Connection names our headers',
      'GET',
      { connection: 'close, x-forwarded-user, authorization' },
      200,
    ],
  ])(
    'gives the upstream our identity headers and none of the client’s, for %s',
    async (_what, method, headers, expected) => {
      const { status, seen } = await seenAfter(
        `${method} /files/${id}?_method=forged`,
        { ...FORGED, ...headers },
        method === 'PUT' ? 'x' : '',
      );
      expect(status).toBe(expected);
      expect(seen).not.toEqual([]);
      for (const request of seen) {
        expect(request.headers).toMatchObject({
          'x-forwarded-user': 'alice',
          authorization: 'Bearer of-the-gateway',
        });
        expect(JSON.stringify(request)).not.toMatch(/forged|cookie|expect/i);
      }
    },
  );

  it('percent-encodes a username that a header cannot carry', async () => {
    const user = await world.user('Zoë 100%');
    await user.get(`/files/${(await world.file(user)).id}`).expect(200);
    expect(world.upstream.seen.at(-1)!.headers['x-forwarded-user']).toBe('Zo%C3%AB 100%25');
  });

  it('treats an upgrade as an ordinary request', async () => {
    const upgrade = { connection: 'close, upgrade', upgrade: 'websocket' };
    expect((await sendRaw(world.url, `GET /files/${id}`, upgrade)).status).toBe(401);
    const { status, seen } = await seenAfter(`GET /files/${id}`, upgrade);
    expect([status, seen[0]!.headers.upgrade]).toEqual([200, undefined]);
  });

  it.each(['GET', 'DELETE'])('never lets the body of a %s be read as a second request', async (method) => {
    const inner = requestText('GET /smuggled', {});
    const bodies = [
      [{ 'content-length': inner.length }, inner],
      [{ 'transfer-encoding': 'chunked' }, `${inner.length.toString(16)}\r\n${inner}\r\n0\r\n\r\n`],
      [{ 'content-length': inner.length, connection: 'close, content-length' }, inner],
    ] as const;
    for (const [headers, body] of bodies) {
      const file = await world.file(alice);
      const { status, seen } = await seenAfter(`${method} /files/${file.id}`, headers, body);
      expect(status).toBeLessThan(300);
      expect(new Set(seen.map((request) => request.url))).toEqual(new Set([`/${file.id}`]));
      expect(
        seen.filter(({ headers: sent }) => sent['transfer-encoding'] || Number(sent['content-length'])),
      ).toEqual([]);
    }
  });

  it('refuses a body that is framed in two ways', async () => {
    const framing = { 'content-length': 4, 'transfer-encoding': 'chunked' };
    expect(await seenAfter(`PUT /files/${id}`, framing, '0\r\n\r\n')).toEqual({ status: 400, seen: [] });
  });

  it('refuses to write part of a file', async () => {
    expect(
      await seenAfter(`PUT /files/${id}`, { 'content-length': 1, 'content-range': 'bytes 0-0/9' }, 'x'),
    ).toEqual({ status: 400, seen: [] });
  });

  it('asks for the body only once the upload is authorized', async () => {
    const answerTo = async (headers: object) => {
      const { socket, received } = await connectRaw(world.url);
      socket.write(
        requestText(`PUT /files/${id}`, { ...headers, expect: '100-continue', 'content-length': 1e9 }),
      );
      await until('there is an answer', received);
      socket.destroy();
      return received().slice(9, 12);
    };
    expect([
      await answerTo({}),
      await answerTo((await world.user()).headers),
      await answerTo(alice.headers),
    ]).toEqual(['401', '404', '100']);
  });

  it("drops the upstream's cookies, caching, CORS and hop-by-hop headers", async () => {
    world.upstream.intercept = (_req, res) =>
      res
        .writeHead(200, {
          'set-cookie': 'filewarden.sid=planted',
          'cache-control': 'public, max-age=3600',
          'access-control-allow-origin': '*',
          server: 'inner',
          connection: 'keep-alive, etag',
          etag: '"one-hop"',
        })
        .end('x');
    const { headers } = await alice
      .get(`/files/${id}`)
      .expect(200)
      .expect('cache-control', 'private, no-cache');
    expect(JSON.stringify(headers)).not.toMatch(/planted|access-control|inner|one-hop/);
  });

  it.each([
    [{ 'sec-fetch-site': 'cross-site' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ origin: 'http://elsewhere.test' }, 403],
    [{ origin: 'null' }, 403],
    [{ origin: 'http://elsewhere.test', 'x-forwarded-host': 'elsewhere.test' }, 403],
    [{ origin: 'http://gateway.test' }, 201],
    [{ 'sec-fetch-site': 'same-origin' }, 201],
    [{}, 201],
  ])('answers a write with %j by %i', async (headers, status) => {
    expect((await seenAfter('POST /files?name=a', headers)).status).toBe(status);
    expect(
      (await seenAfter('POST /-/api/folders', { ...headers, 'content-length': 12 }, '{"name":"a"}')).status,
    ).toBe(status);
  });

  it('refuses a login or a logout from another site, and lets its links download', async () => {
    const crossSite = { 'sec-fetch-site': 'cross-site' };
    await world.anonymous
      .post('/-/login')
      .set(crossSite)
      .send({ username: 'alice', password: 'x' })
      .expect(403);
    await alice.post('/-/logout').set(crossSite).expect(403);
    await alice.get(`/files/${id}`).set(crossSite).expect(200);
  });
});
