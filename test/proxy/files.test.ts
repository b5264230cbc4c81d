import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import contentDisposition from 'content-disposition';
import { beforeAll, describe, expect, it } from 'vitest';
import { bytesOf, textOf } from '../support/client.js';
import { freePort, until } from '../support/processes.js';
import { connectRaw, requestText, sendRaw } from '../support/raw-http.js';
import { startWorld, useWorld, type User } from '../support/world.js';

describe('files through the proxy', () => {
  const world = useWorld();
  let alice: User;
  beforeAll(async () => void (alice = await world.user('alice')));

  const upload = (name: string, body: string | Buffer, type = 'application/octet-stream') =>
    alice
      .post(`/files?name=${encodeURIComponent(name)}`)
      .type(type)
      .serialize((data) => data)
      .send(body);
  const counts = () =>
    world.sql('SELECT (SELECT count(*) FROM files) files, (SELECT count(*) FROM permissions) grants');

  it.each([
    ['nothing', 'application/octet-stream', Buffer.alloc(0)],
    ['JSON that does not parse', 'application/json', Buffer.from('{ "a":  1,,')],
    ['a form', 'application/x-www-form-urlencoded', Buffer.from('a=%zz&b=1+1')],
    ['a multipart body', 'multipart/form-data; boundary=x', Buffer.from('--x\r\n\r\nhi\r\n--x--')],
    ['a gzip file', 'application/gzip', gzipSync('hello')],
    ['several megabytes', 'video/mp4', randomBytes(5_000_000)],
  ])('stores and returns %s byte for byte', async (_what, type, content) => {
    const { body, headers } = await upload('data', content, type).expect(201);
    expect(body).toMatchObject({
      name: 'data',
      size: content.length,
      permissions: ['owner'],
      mask: '18446744073709551615',
    });
    expect(headers.location).toBe(`/files/${body.id}`);
    expect(readFileSync(path.join(world.upstream.folder, body.id)).equals(content)).toBe(true);
    expect((await bytesOf(alice.get(headers.location!))).equals(content)).toBe(true);
  });

  it('takes a chunked upload, and records its size', async () => {
    const headers = { ...alice.headers, 'transfer-encoding': 'chunked' };
    const { status, body } = await sendRaw(
      world.url,
      'POST /files?name=a',
      headers,
      '3\r\nabc\r\n2\r\nde\r\n0\r\n\r\n',
    );
    expect([status, JSON.parse(body).size]).toEqual([201, 5]);
    expect(await textOf(alice.get(`/files/${JSON.parse(body).id}`))).toBe('abcde');
  });

  it('replaces the content and its size, and keeps the grants', async () => {
    const file = await world.file(alice);
    const bob = await world.user();
    await world.grant(file, bob, 'read');
    await bob.get(`/-/api/files/${file.id}`).expect(200);
    await alice.put(`/files/${file.id}`).send('new').expect(204);
    expect(await textOf(bob.get(`/files/${file.id}`))).toBe('new');
    expect((await bob.get(`/-/api/files/${file.id}`)).body).toMatchObject({ size: 3, type: 'text/plain' });
  });

  it('passes ranges and conditional requests through', async () => {
    const url = `/files/${(await world.file(alice, undefined, 'digits.txt', '0123456789')).id}`;
    const { headers } = await alice
      .get(url)
      .set('range', 'bytes=2-4')
      .expect(206, '234')
      .expect('content-range', 'bytes 2-4/10');
    await alice.get(url).set('range', 'bytes=50-').expect(416).expect('content-range', 'bytes */10');
    await alice
      .get(url)
      .set('if-none-match', headers.etag!)
      .expect(304)
      .expect('cache-control', 'private, no-cache');
    await alice.get(url).set('if-match', '"other"').expect(412);
    await alice.head(url).expect(200).expect('content-length', '10');
  });

  it.each(['Übersicht 2030 – 日本語.pdf', 'a "quoted"; name%20.pdf', 'cafe\u0301.pdf', 'plain name.pdf'])(
    'gives a download its real name and type: %s',
    async (name) => {
      const { headers } = await alice
        .get((await upload(name, 'x')).headers.location!)
        .expect('content-type', 'application/pdf');
      expect(contentDisposition.parse(headers['content-disposition']!)).toMatchObject({
        type: 'inline',
        parameters: { filename: name },
      });
    },
  );

  it('sends an attachment on request', async () => {
    const { location } = (await upload('a.txt', 'x')).headers;
    await alice.get(`${location}?download`).expect('content-disposition', 'attachment; filename="a.txt"');
  });

  it.each([
    ['a.html', 'application/octet-stream', 'sandbox'],
    ['a.png', 'text/html', 'sandbox'],
    ['a.svg', 'image/svg+xml', 'sandbox'],
    ['a.xml', 'application/octet-stream', 'sandbox'],
    ['a', 'image/png, text/html', 'sandbox'],
    ['a.png', 'image/png', undefined],
    ['a.pdf', 'application/octet-stream', undefined],
    ['a.mp4', 'video/mp4', undefined],
  ])('gives %s, uploaded as %s, the policy %s', async (name, type, policy) => {
    const { location } = (await upload(name, 'x', 'x/x').set('content-type', type)).headers;
    const { headers } = await alice.head(location!).expect('x-content-type-options', 'nosniff');
    expect(headers['content-security-policy']).toBe(policy);
  });

  it('reads a UUID in either case as the same file', async () => {
    const file = await world.file(alice);
    world.upstream.seen.length = 0;
    await alice.get(`/files/${file.id.toUpperCase()}`).expect(200);
    expect(world.upstream.seen).toMatchObject([{ url: `/${file.id}` }]);
  });

  it.each([
    ['/files/not-a-uuid', /not a UUID/],
    ['/-/api/files/not-a-uuid', /not a UUID/],
    ['/-/api/files?folder=7', /folder: must be a UUID/],
    ['/-/api/files?cursor=nonsense', /cursor/],
    ['/-/api/files?q=%00', /control character/],
    ['/-/api/users/%ff', /percent-encoded/],
    ['/%ff', /percent-encoded/],
  ])('explains what is wrong with %s', async (url, detail) => {
    expect((await alice.get(url).expect(400)).body.detail).toMatch(detail);
  });

  it.each([
    ['', /is empty/],
    ['a%00b', /control character/],
    ['a%0Ab', /control character/],
    ['a%2Fb', /slash/],
    ['a%5Cb', /backslash/],
    ['..', /dot segment/],
    ['%ff', /UTF-8/],
    ['.HTaccess', /reconfigure/],
    ['.htaccess.', /reconfigure/],
    ['filewarden-staging-7d444840-9dc0-41d1-b245-5ffdce74fad2', /working files/],
    ['x'.repeat(256), /longer than 255 bytes/],
  ])('refuses the name %s, and stores nothing', async (name, detail) => {
    const before = await counts();
    world.upstream.seen.length = 0;
    expect((await alice.post(`/files?name=${name}`).send('x').expect(400)).body.detail).toMatch(detail);
    expect([await counts(), world.upstream.seen]).toEqual([before, []]);
  });

  it('refuses a reserved extension at any place in a name, also one of two parts', async () => {
    const strict = await startWorld({ reservedNames: ['*.php', '*.tar.gz'] });
    try {
      const user = await strict.user();
      const create = (name: string) => user.post('/files').query({ name }).send('x');
      for (const name of ['a.php', '.php', 'a.PHP.txt', 'a.php. ', 'a.php:stream', 'a.tar.gz', 'a.tar.gz.1'])
        await create(name).expect(400, /reconfigure/);
      for (const name of ['php', 'php.txt', 'a.phps', 'a.xphp', 'a.tar', 'tar.gz'])
        await create(name).expect(201);
    } finally {
      await strict.stop();
    }
  });

  it('leaves no record, grant or file when the upstream fails an upload', async () => {
    const before = [await counts(), readdirSync(world.upstream.folder)];
    world.upstream.intercept = (req, res, pass) =>
      req.method === 'PUT' ? req.resume().on('end', () => res.writeHead(500).end()) : pass();
    await upload('a', 'x').expect(502);
    expect([await counts(), readdirSync(world.upstream.folder)]).toEqual(before);
  });

  it('leaves no record, grant or file when the client abandons an upload', async () => {
    const folder = await world.folder(alice);
    const before = await counts();
    const { socket } = await connectRaw(world.url);
    const headers = { ...alice.headers, 'content-length': 1000 };
    socket.write(requestText(`POST /files?name=half&folder=${folder.id}`, headers, 'the first part'));
    await until('the upload is under way', () =>
      world.upstream.seen.some((seen) => seen.headers['content-length'] === '1000'),
    );
    socket.destroy();

    await until('all is tidy', async () => (await world.sql('SELECT FROM operations')).length === 0);
    await until(
      'the part is gone',
      () => readdirSync(path.join(world.upstream.folder, folder.id)).length === 0,
    );
    expect(await counts()).toEqual(before);
    await alice.post(`/files?name=half&folder=${folder.id}`).send('whole').expect(201);
  });

  it('keeps the record and its grants when the upstream fails a delete, and drops both when it succeeds', async () => {
    const file = await world.file(alice);
    world.upstream.intercept = (req, res, pass) =>
      req.method === 'DELETE' ? res.writeHead(500).end() : pass();
    await alice.delete(`/files/${file.id}`).expect(502);
    await alice.get(`/files/${file.id}`).expect(200);

    world.upstream.intercept = undefined;
    await alice.delete(`/files/${file.id}`).expect(204);
    await alice.get(`/files/${file.id}`).expect(404);
    expect(await world.sql('SELECT FROM permissions WHERE file_id = $1', [file.id])).toEqual([]);
  });

  it('gives the copier the copy, with no grant of the original', async () => {
    const [file, bob] = [await world.file(alice, undefined, 'a.txt', 'original'), await world.user()];
    await world.grant(file, bob, 'read', 'copy');
    const { body: copy } = await bob.post(`/files/${file.id}/copy`).send({ name: 'b.txt' }).expect(201);
    expect(copy).toMatchObject({ name: 'b.txt', size: 8, permissions: ['owner'] });
    expect(await textOf(bob.get(`/files/${copy.id}`))).toBe('original');
    await alice.get(`/files/${copy.id}`).expect(404);
    await bob
      .post(`/files/${file.id}/copy`)
      .send({ folder: (await world.folder(alice)).id })
      .expect(404);
  });

  it("takes /files/ with a name that has a dot for a path of the upstream's", async () => {
    await alice.get('/files/report.pdf').expect(404);
  });

  it('answers 502 for a dead upstream, without naming it', async () => {
    const port = await freePort();
    const dead = await startWorld({ upstream: `http://127.0.0.1:${port}` });
    try {
      const { text } = await (await dead.user()).post('/files?name=a').send('x').expect(502);
      expect(text).toMatch(/cannot be reached/);
      expect(text).not.toContain(String(port));
      expect(await dead.sql('SELECT FROM files UNION ALL SELECT FROM operations')).toEqual([]);
    } finally {
      await dead.stop();
    }
  });
});
