import type { OutgoingHttpHeaders } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { fetchFile } from '../../src/upstream/fetch-file.js';
import { listFolder } from '../../src/upstream/listing/list-folder.js';
import { directClient, startMock } from '../support/upstreams/direct-client.js';

const NAME = 'é "]},\\u';
const ENCODED = encodeURIComponent(NAME);
const member = (href: string, type = '') =>
  `<response><href>${href}</href><propstat><prop><resourcetype>${type}</resourcetype></prop></propstat></response>`;

const LISTINGS = {
  PROPFIND: `<multistatus xmlns="DAV:">${member(`/d/${ENCODED}`)}${member('/d/sub/', '<collection/>')}${member('/d/', '<collection/>')}</multistatus>`,
  "nginx's JSON": JSON.stringify([
    { name: NAME, type: 'file' },
    { name: 'sub', type: 'directory' },
  ]),
  "serve's JSON": JSON.stringify({
    files: [
      { base: '..', type: 'directory', relative: '/' },
      { base: NAME, type: 'file', relative: `/d/${NAME}` },
      { base: 'sub/', type: 'folder', relative: '/d/sub/' },
    ],
    directory: 'files/d/',
    paths: [{ name: 'files/', url: '' }],
  }),
  'HTML with absolute links': `<html><title>Directory Listing For [/d/]</title><ul><li><a href="/d/${ENCODED}">x</a><li><a href="/d/sub/">x</a><li><a href="/other/x">x</a></ul></html>`,
};

/** Lists `/d` from a server that sends this document in pieces of the given size. */
async function listFrom(document: string | Buffer, pieceSize = Infinity) {
  const bytes = Buffer.from(document);
  const isDav = bytes.includes('<multistatus');
  const { client, stop } = await directClient(
    await startMock(async (req, res) => {
      if (req.method !== (isDav ? 'PROPFIND' : 'GET')) return void res.writeHead(501).end();
      res.writeHead(isDav ? 207 : 200, {
        'content-type': bytes[0] === 0x3c ? 'text/html' : 'application/json',
      });
      for (let at = 0; at < bytes.length; at += pieceSize) {
        res.write(bytes.subarray(at, at + pieceSize));
        await nextTurn();
      }
      res.end();
    }),
  );
  return listFolder(client, '/d').finally(stop);
}

describe.each(Object.entries(LISTINGS))('a listing in %s', (_form, document) => {
  it.each([1, 7, Infinity])('is read in pieces of %d bytes', async (size) => {
    expect(await listFrom(document, size)).toMatchObject([
      { name: NAME, kind: 'file' },
      { name: 'sub', kind: 'folder' },
    ]);
  });

  it('fails wherever it is cut', async () => {
    for (let length = document.length - 1; length >= 0; length -= 5)
      await expect(listFrom(document.slice(0, length)), String(length)).rejects.toMatchObject({
        status: 502,
      });
  });
});

describe('a listing', () => {
  it('fails if the server names an error after it', async () => {
    await expect(listFrom(`${LISTINGS.PROPFIND}Internal Server Error`)).rejects.toThrow(/cut short/);
  });

  it('is refused if its tags nest without end', async () => {
    await expect(listFrom(`<html><title>Index of /d</title>${'<b>'.repeat(300_000)}</html>`)).rejects.toThrow(
      /too deeply/,
    );
  });

  it('tells a name that is not UTF-8 from one that holds the replacement character', async () => {
    const json = Buffer.from(
      '[{"name":"\xe9","type":"file"},{"name":"\xef\xbf\xbd","type":"file"}]',
      'latin1',
    );
    expect((await listFrom(json)).map(({ name }) => name.isWellFormed())).toEqual([false, true]);
  });
});

describe('a server that chooses pages by itself', () => {
  const page = (name: string): OutgoingHttpHeaders => ({
    'content-type': 'text/html',
    'content-length': 0,
    'content-disposition': `inline; filename="${name}"`,
    etag: `"${name}"`,
  });

  async function kindsFrom(answers: Record<string, OutgoingHttpHeaders>, fallback?: OutgoingHttpHeaders) {
    const { client, stop } = await directClient(
      await startMock((req, res) => {
        const headers = answers[req.url!] ?? fallback;
        res.writeHead(headers?.location ? 301 : headers ? 200 : 404, headers).end();
      }),
    );
    onTestFinished(stop);
    return async (path: string) => {
      const reply = await fetchFile(client, path, (at) => client.request('GET', at));
      return [(await client.stat(path)).kind, reply?.resume().headers.etag];
    };
  }

  it('has a page found behind its clean URL, and only under its real name', async () => {
    const look = await kindsFrom({
      '/page.html': { location: '/page' },
      '/page': page('page.html'),
      '/none.html': { location: '/none' },
      '/site': page('index.html'),
    });
    expect(await look('/page.html')).toEqual(['file', '"page.html"']);
    expect(await look('/page')).toEqual(['missing', undefined]);
    expect(await look('/none.html')).toEqual(['missing', undefined]);
    expect(await look('/site')).toEqual(['folder', undefined]);
  });

  it('has no file invented from the page that it gives for every missing name', async () => {
    const look = await kindsFrom({ '/real': page('real') }, page('index.html'));
    expect(await look('/real')).toEqual(['file', '"real"']);
    expect(await look('/none.txt')).toEqual(['missing', undefined]);
  });

  it('has no folder invented from a redirect to its login page', async () => {
    const look = await kindsFrom({}, { location: '/login/' });
    await expect(look('/anything')).rejects.toThrow(/redirects/);
  });
});
