import fs from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { urlOf, useEstate } from '../support/upstreams/estate.js';
import { entriesOf, namesIn, ON_REQUEST, outwaitInterval } from '../support/upstreams/followed.js';
import { stockServers } from '../support/upstreams/stock-servers.js';

const AWKWARD = [
  'two words.txt',
  '100%.txt',
  'a+b;c=d.txt',
  'R&amp;D.txt',
  '#1.txt',
  'Grüße.txt',
  '日本語.txt',
];

describe.each(stockServers('following'))('following $name', ({ start, can, indexHidesListing }) => {
  const estate = useEstate(start, ON_REQUEST);
  beforeAll(() => estate.gateway.files.follow({ owner: 'alice' }).then(() => {}));
  const read = (url: string) => textOf(estate.alice.get(urlOf(url)).expect(200));

  it('serves what arrives on the disk, to those who hold the folder above', async () => {
    const { alice, bob, disk, gateway } = estate;
    await alice.get('/arrives/deep/a.txt').expect(404);
    disk.write('/arrives/deep/a.txt');
    for (const name of AWKWARD) disk.write(`/arrives/${name}`);
    await outwaitInterval();

    await bob.get('/arrives/deep/a.txt').expect(404);
    expect(await read('/arrives/deep/a.txt')).toBe('/arrives/deep/a.txt');
    for (const name of AWKWARD) expect(await read(`/arrives/${name}`)).toBe(`/arrives/${name}`);
    await alice.get('/arrives/deep/a.txt/more').expect(404);
    disk.write('/arrives/later/b.txt');
    await gateway.grants.set('/arrives/later', { user: 'bob' }, ['read']);
    await bob.get('/arrives/later/b.txt').expect(200);
    await bob.get('/arrives/deep/a.txt').expect(404);
  });

  it('shows what is added, changed, renamed and removed, with its size and date', async () => {
    const { alice, disk } = estate;
    const listed = async (...toOpenFirst: string[]) => {
      // A server that cannot list shows a file once it has been asked for.
      if (!can.list) for (const name of toOpenFirst) await alice.head(`/changes/${name}`).expect(200);
      return (await entriesOf(alice, '/changes/')).map(({ name, size, updatedAt, kind }) =>
        kind === 'file' ? [name, size, updatedAt] : [name],
      );
    };
    const put = (name: string, content: string, date: string) => {
      disk.write(`/changes/${name}`, content);
      fs.utimesSync(disk.at(`/changes/${name}`), new Date(date), new Date(date));
    };
    const [old, recent] = ['2020-02-03T04:05:06.000Z', '2024-06-07T08:09:10.000Z'];
    put('a.txt', 'a', old);
    put('b.txt', 'bb', old);
    put('sub/c.txt', 'c', old);
    disk.write('/changes/.env');
    expect(await listed('a.txt', 'b.txt', 'sub/c.txt')).toEqual([
      ['sub'],
      ['a.txt', 1, old],
      ['b.txt', 2, old],
    ]);
    await alice.get('/changes/.env').expect(404);

    put('a.txt', 'grown', recent);
    fs.renameSync(disk.at('/changes/b.txt'), disk.at('/changes/d.txt'));
    disk.remove('/changes/sub');
    expect(await listed('d.txt')).toEqual([
      ['a.txt', 5, recent],
      ['d.txt', 2, old],
    ]);
    expect([await read('/changes/a.txt'), await read('/changes/d.txt')]).toEqual(['grown', 'bb']);
    for (const gone of ['b.txt', 'sub/', 'sub/c.txt']) await alice.get(`/changes/${gone}`).expect(404);
    expect(await namesIn(alice, '/')).toContain('changes');
  });

  it('keeps grants waiting for their file, and gives them to nothing else', async () => {
    const { alice, bob, disk, gateway } = estate;
    disk.write('/waits/thing', 'first');
    const { from } = await gateway.grants.set('/waits/thing', { user: 'bob' }, ['read']);
    disk.remove('/waits/thing');
    expect(await namesIn(alice, '/waits/')).toEqual([]);

    disk.write('/waits/thing/inside.txt');
    await bob.get('/waits/thing/inside.txt').expect(404);
    await alice.get('/waits/thing/inside.txt').expect(200);
    for (const url of ['/waits/thing/inside.txt', '/waits/thing/', `/files/${from.id}`])
      await bob.get(url).expect(404);

    disk.remove('/waits/thing');
    disk.write('/waits/thing', 'back');
    await outwaitInterval();
    expect(await read('/waits/thing')).toBe('back');
    expect(await entriesOf(alice, '/waits/')).toMatchObject([{ id: from.id, kind: 'file', size: 4 }]);
    expect(await textOf(bob.get('/waits/thing').expect(200))).toBe('back');
  });

  it('serves a folder that has an index.html', async () => {
    const { alice, disk } = estate;
    for (const name of ['index.html', 'other.txt']) disk.write(`/paged/${name}`);
    const hidden = indexHidesListing || !can.list;
    expect(await namesIn(alice, '/paged/')).toEqual(hidden ? ['index.html'] : ['index.html', 'other.txt']);
    expect([await read('/paged/index.html'), await read('/paged/other.txt')]).toEqual([
      '/paged/index.html',
      '/paged/other.txt',
    ]);
  });

  it('writes at the root and to what it has not seen yet, or else refuses and changes nothing', async () => {
    const { alice, disk } = estate;
    for (const name of ['replaced.txt', 'deleted.txt']) disk.write(`/writes/${name}`, 'old');
    const answers = [
      await alice.put('/new.txt').send('new'),
      await alice.put('/writes/replaced.txt').send('new'),
      await alice.delete('/writes/deleted.txt'),
    ];
    expect(answers.map(({ status }) => status)).toEqual(can.write ? [201, 204, 204] : [405, 405, 405]);
    expect([
      disk.has('/new.txt'),
      disk.read('/writes/replaced.txt'),
      disk.has('/writes/deleted.txt'),
    ]).toEqual(can.write ? [true, 'new', false] : [false, 'old', true]);
    expect(await namesIn(alice, '/writes/')).toEqual(
      can.write ? ['replaced.txt'] : ['deleted.txt', 'replaced.txt'],
    );
    expect(disk.workingFiles()).toEqual([]);
  });
});
