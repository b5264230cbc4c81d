import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { namesBehind, uniqueNames } from '../../src/dav/unique-names.js';
import { diskAt, ODD_NAMES, urlOf, useEstate } from '../support/upstreams/estate.js';
import { everyServer } from '../support/upstreams/servers.js';
import { driveOf } from '../support/webdav.js';
import { useWorld } from '../support/world.js';

const numbered = (count: number) => Array.from({ length: count }, (_item, index) => `file-${index}`);

describe.each(everyServer('PROPFIND'))('PROPFIND in front of $name', ({ start }) => {
  const estate = useEstate(start);

  it('gives the ETag, size and date that GET gives, also after a change on the disk', async () => {
    const names = [...ODD_NAMES, ...numbered(20)];
    const folder = await estate.adopted(Object.fromEntries(names.map((name) => [name, name])));
    estate.disk.write(`${folder}/file-19`, 'changed behind the gateway');
    const drive = await driveOf(estate, 'alice', `/-/dav${folder}`);
    const listed = Object.entries(await drive.list('/')).slice(1);
    expect(listed.length).toBeGreaterThan(40);
    for (const [path, { getetag, getcontentlength, getlastmodified }] of listed) {
      const { headers } = await drive.ask('GET', urlOf(path));
      expect([getetag, getcontentlength, getlastmodified], path).toEqual([
        headers.etag ?? 'a tag',
        headers['content-length'],
        headers['last-modified'],
      ]);
    }
    const etag = (await drive.list('/file-0', '0'))['/file-0']!.getetag!;
    const write = () => drive.put('/file-0', 'longer than before', { 'if-match': etag });
    expect([await write(), await write()]).toEqual([204, 412]);
  });
});

describe('PROPFIND', () => {
  const world = useWorld();

  it('asks the file server no more for 2,500 entries than for 25', async () => {
    const alice = await world.user();
    const drive = await driveOf(world, alice.name);
    const requests = [];
    for (const count of [25, 2500]) {
      for (const name of numbered(count)) diskAt(world.upstream.folder).write(`/of-${count}/${name}`);
      await world.gateway.files.adopt({ owner: alice.name });
      world.upstream.seen.length = 0;
      expect(await drive.names(`/of-${count}/`)).toEqual(numbered(count).sort());
      requests.push(world.upstream.seen.length);
    }
    expect(requests[1]).toBe(requests[0]);
    const byPath = await driveOf(world, alice.name, '');
    await world.file(alice);
    expect(await byPath.names('/')).toEqual(['of-25/', 'of-2500/']);
    expect(await (await driveOf(world, (await world.user()).name, '')).names('/')).toEqual([]);
  });

  it('shows own and shared things under names that a newcomer cannot take over', async () => {
    const [alice, bob] = [await world.user(), await world.user()];
    const older = await world.file(bob, undefined, 'plan.txt', "bob's");
    const hidden = await world.folder(bob, undefined, 'hidden');
    const [nested, box] = [
      await world.file(bob, hidden, 'nested.txt', 'nested'),
      await world.folder(bob, hidden, 'box'),
    ];
    const drive = await driveOf(world, alice.name);
    expect([
      await drive.put('/plan.txt', 'own'),
      await drive.status('MKCOL', '/Mine'),
      await drive.put('/Mine/plan.txt', 'inner'),
    ]).toEqual([201, 201, 201]);
    await world.grant(older, alice, 'owner');
    await world.grant(nested, alice, 'read');
    await world.grant(box, alice, 'add');

    const marked = `plan (${older.id.slice(0, 8)}).txt`;
    expect(await drive.names('/')).toEqual(['Mine/', 'box/', 'nested.txt', marked, 'plan.txt']);
    const contents = await Promise.all(
      ['plan.txt', marked, 'nested.txt'].map((name) => drive.read(urlOf(`/${name}`))),
    );
    expect(contents).toEqual(['own', "bob's", 'nested']);
    const listed = await drive.list('/');
    expect(listed['/plan.txt']!.getetag).toBe((await drive.ask('HEAD', '/plan.txt')).headers.etag ?? 'a tag');
    expect(listed['/box/']).not.toHaveProperty('getlastmodified');
    expect([await drive.put('/box/in.txt', ''), await drive.status('GET', '/hidden/nested.txt')]).toEqual([
      201, 404,
    ]);
  });

  it('lets a page load what lies beside it at its path, and nothing under /-/dav/', async () => {
    const [alice, bob] = [await world.user(), await world.user()];
    diskAt(world.upstream.folder).write('/pages/page.html');
    await world.gateway.files.adopt({ owner: alice.name });
    await world.gateway.grants.set('/pages/page.html', { user: bob.name }, ['read']);
    const policyAt = async (user: typeof bob, url: string) =>
      (await user.get(url).accept('text/html').expect(200)).headers['content-security-policy'];
    expect(await policyAt(alice, '/pages/page.html')).toContain('/pages/');
    expect(await policyAt(alice, '/-/dav/pages/page.html')).not.toContain('/-/dav/');
    expect(await policyAt(bob, '/-/dav/page.html')).not.toContain('/-/dav/');
  });

  it('does not take a thing out of its hidden folder when it is renamed at the top', async () => {
    const [alice, bob] = [await world.user(), await world.user()];
    const folder = await world.folder(bob);
    const file = await world.file(bob, folder, 'a.txt');
    await world.grant(file, alice, 'owner');
    await world.file(alice, undefined, 'own.txt');
    const drive = await driveOf(world, alice.name);
    expect([await drive.move('/a.txt', '/b.txt'), await drive.move('/own.txt', '/mine.txt')]).toEqual([
      403, 201,
    ]);
    await bob.get(`/files/${file.id}`).expect(200);
  });
});

it('gives every file a name of its own, which its namesakes alone decide', () => {
  const [first, second] = ['aaaaaaaa', 'bbbbbbbb'];
  const name = fc.constantFrom(
    'a',
    'a.txt',
    '.a',
    `a (${first})`,
    `a (${first}).txt`,
    `.a (${second})`,
    `a (${first}) (${second}).txt`,
    `a.txt (${first})`,
    '\u00e9',
    'e\u0301',
  );
  const file = fc.record({
    name,

    start: fc.constantFrom(first, second),
    own: fc.boolean(),
  });
  const property = fc.property(fc.array(file), (drawn) => {
    const files = drawn.map((each, index) => ({
      ...each,
      id: `${each.start}-0000-0000-0000-${String(index).padStart(12, '0')}`,
    }));
    const own = files.filter((each) => each.own).map(({ id }) => id);
    const named = uniqueNames(files, own);
    expect(named.size).toBe(files.length);
    for (const [shown, expected] of named) {
      const namesakes = files.filter((each) => namesBehind(shown).includes(each.name.normalize('NFC')));
      expect(uniqueNames(namesakes.toReversed(), own).get(shown)).toBe(expected);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
