import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { finished } from 'node:stream/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startFileServer } from '../../src/embedded/file-server.js';
import { until } from '../support/processes.js';
import { answerTo, serve } from '../support/dav-client.js';

const read = (file: string) => fs.readFileSync(file, 'utf8');
const stagedIn = (folder: string) =>
  fs.readdirSync(folder).filter((name) => name.startsWith('filewarden-staging-'));

describe('the built-in file server', () => {
  it.each([
    ['GET', '/.dotfile', 200],
    ['GET', '/empty?query', 200],
    ['GET', '/missing', 404],
    ['GET', '/missing/', 404],
    ['GET', '/empty/', 404],
    ['GET', '/empty/below', 404],
    ['GET', '/docs', 405],
    ['HEAD', '/docs/', 405],
    ['GET', '/%zz', 400],
    ['GET', '/a%00', 400],
    ['PUT', '/new', 201],
    ['PUT', '/empty', 204],
    ['PUT', '/docs', 409],
    ['PUT', '/missing/new', 409],
    ['PUT', '/empty/new', 409],
    ['PUT', `/${'n'.repeat(300)}`, 414],
    ['DELETE', '/empty', 204],
    ['DELETE', '/missing', 404],
    ['DELETE', '/docs/', 409],
    ['DELETE', '/', 403],
    ['MKCOL', '/new', 201],
    ['MKCOL', '/new/', 201],
    ['MKCOL', '/docs/', 405],
    ['MKCOL', '/empty', 405],
    ['MKCOL', '/missing/new/', 409],
    ['MOVE', '/empty', 400],
    ['PROPFIND', '/', 403],
    ['POST', '/empty', 405],
  ])('answers %s %s with %i', async (method, target, expected) => {
    const { status } = await serve({ '.dotfile': 'x', empty: '', 'docs/index.html': 'x' });
    expect(await status(method, target)).toBe(expected);
  });

  it('answers nobody who lacks its secret', async () => {
    const { status, server, at } = await serve({ a: 'x' });
    for (const authorization of ['', 'Bearer wrong', server.authorization.toUpperCase()]) {
      expect(await status('DELETE', '/a', { authorization })).toBe(401);
    }
    expect(read(at('a'))).toBe('x');
  });

  it('deletes a folder once it is empty', async () => {
    const { status, folder } = await serve({ 'docs/a': 'x' });
    expect([await status('DELETE', '/docs/a'), await status('DELETE', '/docs/')]).toEqual([204, 204]);
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});

describe('downloads', () => {
  it('honour ranges and conditions', async () => {
    const { ask, status } = await serve({ 'a.txt': '0123456789' });
    const { headers } = await ask('HEAD', '/a.txt');
    const etag = headers.etag!;
    expect(headers).toMatchObject({ 'content-length': '10', 'content-type': 'text/plain; charset=utf-8' });
    expect(await ask('GET', '/a.txt', { range: 'bytes=2-4', 'if-range': etag })).toMatchObject({
      status: 206,
      body: '234',
    });
    expect(await ask('GET', '/a.txt', { range: 'bytes=50-' })).toMatchObject({
      status: 416,
      headers: { 'content-range': 'bytes */10' },
    });
    expect(await status('GET', '/a.txt', { 'if-none-match': etag })).toBe(304);
    expect(await status('GET', '/a.txt', { 'if-match': '"other"' })).toBe(412);
  });

  it('give all of a file that is shorter than the end asked for', async () => {
    const { ask } = await serve({ short: '0123456789', empty: '' });
    expect(await ask('GET', '/short', { range: 'bytes=-500' })).toMatchObject({
      status: 206,
      body: '0123456789',
      headers: { 'content-range': 'bytes 0-9/10' },
    });
    expect(await ask('GET', '/short', { range: 'bytes=-2' })).toMatchObject({ status: 206, body: '89' });
    expect(await ask('GET', '/empty', { range: 'bytes=-500' })).toMatchObject({ status: 200, body: '' });
  });

  it('have a new strong ETag after every write of the same size', async () => {
    const { ask } = await serve();
    const tags = new Set<string>();
    for (let write = 0; write < 20; write++) {
      await ask('PUT', '/a', {}, String(write % 2));
      tags.add((await ask('HEAD', '/a')).headers.etag!);
    }
    expect([...tags].filter((tag) => tag.startsWith('"'))).toHaveLength(20);
  });

  it('give one whole version while uploads replace the file', async () => {
    const versions = ['short', 'long'.repeat(5000)];
    const { ask } = await serve({ a: 'short' });
    for (let round = 1; round <= 20; round++) {
      const upload = ask('PUT', '/a', {}, versions[round % 2]);
      const downloads = await Promise.all(Array.from({ length: 8 }, () => ask('GET', '/a')));
      for (const { body } of downloads) expect(versions).toContain(body);
      await upload;
    }
  });

  it('do not hold up closing when the reader stalls', async () => {
    const { begin, server, at } = await serve({ big: '' });
    fs.truncateSync(at('big'), 2 ** 30);
    const [response] = await once(begin('GET', '/big').end(), 'response');
    const ended = finished(response).catch((error: Error) => error.message);
    await server.close();
    response.resume();
    expect(await ended).toBe('aborted');
  });
});

describe('uploads', () => {
  it('leave the old content, and nothing else, when they break off', async () => {
    const { begin, folder, at } = await serve({ a: 'old' });
    const upload = begin('PUT', '/a').on('error', () => {});
    upload.write('half of the new');
    await until('the upload is staged', () => stagedIn(folder).length === 1);
    upload.destroy();
    await until('the staged file is gone', () => stagedIn(folder).length === 0);
    expect(read(at('a'))).toBe('old');
  });

  it('leave nothing when the server closes', async () => {
    const { begin, folder, server } = await serve();
    begin('PUT', '/a')
      .on('error', () => {})
      .write('half');
    await until('the upload is staged', () => stagedIn(folder).length === 1);
    await server.close();
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  it.each(['if-none-match', 'if-match'])(
    'with %s lose to a write that lands meanwhile',
    async (condition) => {
      const { ask, begin, folder, at } = await serve(condition === 'if-match' ? { a: 'old' } : {});
      const slow = begin('PUT', '/a', { [condition]: (await ask('HEAD', '/a')).headers.etag ?? '*' });
      slow.write('slow');
      await until('the upload is staged', () => stagedIn(folder).length === 1);
      await ask('PUT', '/a', {}, 'quick');
      expect((await answerTo(slow.end())).status).toBe(412);
      expect([read(at('a')), stagedIn(folder)]).toEqual(['quick', []]);
    },
  );

  it('replace the version that If-Match names', async () => {
    const { ask, status } = await serve({ a: 'old' });
    const { etag } = (await ask('HEAD', '/a')).headers;
    expect(await status('PUT', '/a', { 'if-match': etag! }, 'new')).toBe(204);
  });

  it('are refused when partial, rather than taken for the whole', async () => {
    const { status } = await serve({ a: 'old' });
    expect(await status('PUT', '/a', { 'content-range': 'bytes 0-0/3' }, 'n')).toBe(400);
  });
});

describe.each(['MOVE', 'COPY'])('%s', (method) => {
  it('puts the content at the destination', async () => {
    const { status, to, at } = await serve({ a: 'content', 'docs/other': '' });
    expect(await status(method, '/a', to('/docs/%C3%A9', 'F'))).toBe(201);
    expect([read(at('docs/é')), fs.existsSync(at('a'))]).toEqual(['content', method === 'COPY']);
  });

  it('syncs each folder that it has changed before it answers', async () => {
    const { status, to, at } = await serve({ 'from/a': 'x', 'to/other': '' });
    const handle = await fs.promises.open(at('to/other'));
    await handle.close();
    const synced: number[] = [];
    const sync = vi.spyOn(Object.getPrototypeOf(handle) as FileHandle, 'sync');
    onTestFinished(() => sync.mockRestore());
    sync.mockImplementation(async function (this: FileHandle) {
      synced.push((await this.stat()).ino);
    });
    expect(await status(method, '/from/a', to('/to/a', 'F'))).toBe(201);
    expect(['from', 'to'].filter((name) => synced.includes(fs.statSync(at(name)).ino))).toEqual(
      method === 'MOVE' ? ['from', 'to'] : ['to'],
    );
  });

  it('keeps a private file private', async () => {
    const { status, to, at } = await serve({ a: 'x' });
    fs.chmodSync(at('a'), 0o600);
    await status(method, '/a', to('/b'));
    expect(fs.statSync(at('b')).mode & 0o777).toBe(0o600);
  });

  it('keeps the mode of the file that it replaces', async () => {
    const { status, to, at } = await serve({ a: 'new', b: 'old' });
    fs.chmodSync(at('b'), 0o640);
    expect(await status(method, '/a', to('/b'))).toBe(204);
    expect([read(at('b')), fs.statSync(at('b')).mode & 0o777]).toEqual(['new', 0o640]);
  });

  it('gives a contested name to exactly one request without Overwrite', async () => {
    const { status, to, at } = await serve({ a: 'a', b: 'b', c: 'c', d: 'd' });
    const names = ['a', 'b', 'c', 'd'];
    const statuses = await Promise.all(names.map((name) => status(method, `/${name}`, to('/won', 'F'))));
    expect(statuses.toSorted((a, b) => a - b)).toEqual([201, 412, 412, 412]);
    expect(read(at('won'))).toBe(names[statuses.indexOf(201)]);
  });

  it.each([
    ['/a', '/docs', 409],
    ['/a', '/missing/b', 409],
    ['/a', '/a', 403],
    ['/a', '/../b', 400],
    ['/docs', '/b', 405],
    ['/missing', '/b', 404],
  ])('of %s to %s is refused with %i', async (source, destination, expected) => {
    const { status, to } = await serve({ a: 'x', 'docs/other': '' });
    expect(await status(method, source, to(destination))).toBe(expected);
  });
});

describe('listings', () => {
  it('describe a folder and its children, dotfiles included', async () => {
    const { ask, hrefs } = await serve({ 'a b/.dot': '', 'a b/<é&>': '12345', 'a b/sub/deep': '' });
    expect(await hrefs('/a%20b')).toEqual([
      '/a%20b/',
      '/a%20b/%3C%C3%A9%26%3E',
      '/a%20b/.dot',
      '/a%20b/sub/',
    ]);
    expect(await hrefs('/', '0')).toEqual(['/']);
    const { status, body } = await ask('PROPFIND', '/a%20b/%3C%C3%A9%26%3E', { depth: '0' });
    expect(status).toBe(207);
    expect(body).toMatch(/<D:resourcetype\/><D:getcontentlength>5<.*<D:getlastmodified>.* GMT</);
  });

  it('miss nothing in a large folder', async () => {
    const { hrefs } = await serve(Object.fromEntries(Array.from({ length: 1000 }, (_, name) => [name, ''])));
    expect(new Set(await hrefs('/')).size).toBe(1001);
  });

  it.runIf(process.platform === 'linux')('give a usable href for a name that is not UTF-8', async () => {
    const { ask, hrefs, folder } = await serve();
    fs.writeFileSync(Buffer.concat([Buffer.from(`${folder}/caf`), Buffer.of(0xe9)]), 'latin');
    expect(await hrefs('/')).toEqual(['/', '/caf%E9']);
    expect((await ask('GET', '/caf%E9')).body).toBe('latin');
  });
});

describe('the bounds of the folder', () => {
  it.each(['/../secret', '/%2e%2e/secret', '/..%2fsecret', '/docs/../../secret'])(
    'hold against %s',
    async (target) => {
      const { status } = await serve({ 'docs/a': '' });
      expect([await status('GET', target), await status('PUT', target)]).toEqual([400, 400]);
    },
  );

  it('hold against symlinks and special files', async () => {
    const { status, hrefs, to, at, outside } = await serve({ a: 'x' });
    fs.symlinkSync(outside, at('up'));
    fs.symlinkSync(`${outside}/secret`, at('link'));
    fs.symlinkSync(at('a'), at('alias'));
    execFileSync('mkfifo', [at('pipe')]);

    expect(await hrefs('/')).toEqual(['/', '/a']);
    for (const target of ['/up', '/up/secret', '/link', '/alias', '/pipe']) {
      expect(await status('GET', target), target).toBe(404);
      expect(await status('PROPFIND', target, { depth: '1' }), target).toBe(404);
      expect(await status('DELETE', target), target).toBe(404);
      expect(await status('COPY', target, to('/b')), target).toBe(404);
      expect(await status('PUT', target), target).toBe(409);
      expect(await status('MOVE', '/a', to(target)), target).toBe(409);
    }
    expect(await status('MKCOL', '/up/new')).toBe(409);
    expect(read(`${outside}/secret`)).toBe('secret');
  });

  it('leave out the hidden folder, and only that', async () => {
    const { status, hrefs, to } = await serve({ 'data/password': 'x', database: 'x' }, 'data');
    expect(await hrefs('/')).toEqual(['/', '/database']);
    expect(await status('GET', '//d%61ta/password')).toBe(403);
    expect(await status('PROPFIND', '/data/', { depth: '1' })).toBe(403);
    expect(await status('COPY', '/database', to('/data/password'))).toBe(403);
    expect(await status('GET', '/database')).toBe(200);
  });

  it('may lie inside the hidden folder, but not be it', async () => {
    const { status, folder } = await serve({ a: 'x' }, '..');
    expect(await status('GET', '/a')).toBe(200);
    await expect(startFileServer(folder, { hide: folder })).rejects.toThrow('is the data folder');
  });
});
