import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import type { UpstreamClient } from '../../src/upstream/client.js';
import { hasOwnIndexPage, isNoListing } from '../../src/upstream/failures.js';
import { fetchFile } from '../../src/upstream/fetch-file.js';
import { listFolder } from '../../src/upstream/listing/list-folder.js';
import { scratchFolder } from '../support/processes.js';
import { directClient } from '../support/upstreams/direct-client.js';
import { diskAt, ODD_NAMES } from '../support/upstreams/estate.js';
import { stockServers } from '../support/upstreams/stock-servers.js';

const LONG_AGO = Date.UTC(2020, 1, 3, 4, 5, 6);
const OLD_INDEX = '<html><title>Index of /site/</title><pre><a href="ghost">ghost</a></pre></html>';

const folder = scratchFolder('files');
const disk = diskAt(folder);
for (const name of ODD_NAMES) disk.write(`odd/${name}/${name}`, name);
disk.write('plain/old.txt', 'twelve bytes');
fs.utimesSync(disk.at('plain/old.txt'), LONG_AGO / 1000, LONG_AGO / 1000);
disk.write('plain/page.html', 'page');
disk.write('plain/zero', '');
disk.mkdir('plain/empty');
disk.mkdir('plain/folder.html');
disk.write('site/index.html', OLD_INDEX);
disk.write('readme/real.txt');
disk.write('readme/HEADER.html', '<a href="ghost-1">ghost-1</a> <a href="real.txt">real.txt</a>');
disk.write(
  'readme/README.html',
  '<ul><li><a href="ghost-2"> ghost-2</a></li></ul><a href="ghosts/">ghosts/</a>',
);
disk.write('links/target/inside.txt');
fs.symlinkSync('target', disk.at('links/to-folder'));

describe.each(stockServers('looking at'))('looking at $name', (server) => {
  let client: UpstreamClient;
  let stop: () => Promise<void>;
  beforeAll(async () => void ({ client, stop } = await directClient(await server.start(folder))));
  afterAll(() => stop?.());

  const kindOf = async (path: string) => (await client.stat(path)).kind;
  const list = async (path: string) =>
    (await listFolder(client, path))
      .map(({ name, kind }) => name + (kind === 'folder' ? '/' : ''))
      .toSorted();
  const download = async (path: string) => {
    const reply = await fetchFile(client, path, (at) => client.request('GET', at));
    return reply && text(reply);
  };

  it('tells files, folders and what is missing apart', async () => {
    const expected = {
      '/plain/none': 'missing',
      '/plain/empty': 'folder',
      '/plain/folder.html': 'folder',
      '/plain/page.html': 'file',
      '/plain/page': 'missing',
      '/plain/none.html': 'missing',
      '/plain/old.txt/below': 'missing',
      '/none/below': 'missing',
      '/site': 'folder',
      '/site/index.html': 'file',
      '/plain/empty/index.html': 'missing',
      '': 'folder',
    };
    const found: Record<string, string> = {};
    for (const path of Object.keys(expected)) found[path] = await kindOf(path);
    expect(found).toEqual(expected);
    for (const name of ODD_NAMES)
      expect([name, await kindOf(`/odd/${name}`), await kindOf(`/odd/${name}/${name}`)]).toEqual([
        name,
        'folder',
        'file',
      ]);
  });

  it("gives a file's size and date", async () => {
    expect(await client.stat('/plain/old.txt')).toMatchObject({ size: 12, modifiedAt: LONG_AGO });
    expect(await client.stat('/plain/zero')).toMatchObject({ size: 0 });
  });

  it('downloads a file, and nothing that answers in its place', async () => {
    expect(await download('/plain/page.html')).toBe('page');
    expect(await download('/site/index.html')).toBe(OLD_INDEX);
    for (const path of [
      '/plain',
      '/site',
      '/plain/folder.html',
      '/plain/page',
      '/plain/old.txt/below',
      '/none',
    ])
      expect([path, await download(path)]).toEqual([path, undefined]);
  });

  it('never takes a failed listing for an empty one', async () => {
    await expect(listFolder(client, '/none')).rejects.toSatisfy(isNoListing);
    expect(await list('/plain/empty').catch(isNoListing)).toEqual(server.can.list ? [] : true);
  });

  it("does not take a folder's own page for its listing", async () => {
    expect(await list('/site').catch(hasOwnIndexPage)).toEqual(server.indexHidesListing || ['index.html']);
  });

  if (!server.can.list) return;

  it('lists every name as it is', async () => {
    const names = ODD_NAMES.filter((name) => server.listsDotfiles || !name.startsWith('.'));
    expect(await list('')).toEqual(['links/', 'odd/', 'plain/', 'readme/', 'site/']);
    expect(await list('/odd')).toEqual(names.map((name) => `${name}/`).toSorted());
    for (const name of names) expect(await list(`/odd/${name}`)).toEqual([name]);
  });

  it('lists a size or a date exactly, or not at all', async () => {
    const entry = (await listFolder(client, '/plain')).find(({ name }) => name === 'old.txt')!;
    const exact = server.can.write || /Caddy|rclone/.test(server.name);
    expect(entry.modifiedAt).toBe(exact ? LONG_AGO : null);
    expect(entry.size).toBe(exact || server.name.startsWith('nginx') ? 12 : null);
  });

  it('invents no file from a README, or from a link to a folder', async () => {
    expect(await list('/readme')).toEqual(['HEADER.html', 'README.html', 'real.txt']);
    const links = await list('/links');
    expect(links.filter((name) => name !== 'to-folder/')).toEqual(['target/']);
  });
});
