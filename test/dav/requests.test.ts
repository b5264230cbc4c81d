import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { answerTo } from '../support/dav-client.js';
import { useSharedFolders } from '../support/dav-scene.js';
import { projectRoot, scratchFolder } from '../support/processes.js';
import { driveOf, ROOTS, setting } from '../support/webdav.js';
import { useWorld } from '../support/world.js';

const asking = (properties: string) => `<propfind xmlns="DAV:"><prop>${properties}</prop></propfind>`;
const many = (count: number, each: (index: number) => string) =>
  Array.from({ length: count }, (_item, index) => each(index)).join('');

describe.each(ROOTS)('on $name', ({ root }) => {
  const { estate, share } = useSharedFolders(root);
  const inTrash = async (id: string) =>
    JSON.stringify((await estate.alice.get('/-/api/trash')).body).includes(`"id":"${id}"`);

  it('refuses bad XML and infinite depth, and says why', async () => {
    const { drive } = await share();
    const refusals: [string, number, RegExp][] = [
      ['<propfind xmlns="DAV:"><prop>', 400, /not well formed/],
      [asking('<x:a/>'), 400, /not well formed/],
      [`<!DOCTYPE a [<!ENTITY b "c">]>${asking('&b;')}`, 400, /DOCTYPE/],
      ['<propfind/>', 400, /DAV: namespace/],
      ['<propfind xmlns="DAV:"/>', 400, /one of prop/],
      [asking('<a>'.repeat(40) + '</a>'.repeat(40)), 400, /levels deep/],
      [asking('<a/>'.repeat(2000)), 400, /2000 elements/],
      [asking(`<a xmlns="${'u'.repeat(300)}"/>`), 400, /256 characters/],
      [asking(many(101, (index) => `<a${index}/>`)), 400, /100 properties/],
      [asking(' '.repeat(65_536)), 413, /65536 bytes/],
      [asking('<getetag/>'), 207, /getetag/],
    ];
    for (const [body, status, reason] of refusals)
      expect(await drive.ask('PROPFIND', '/', { depth: '1' }, body)).toMatchObject({
        status,
        body: expect.stringMatching(reason),
      });
    expect(await drive.ask('PROPFIND', '/', { depth: 'infinity' })).toMatchObject({
      status: 403,
      body: expect.stringContaining('finite-depth'),
    });
    expect([
      await drive.status('PROPFIND', '/'),
      await drive.status('PROPFIND', '/', { depth: '2' }),
    ]).toEqual([403, 400]);

    const endless = drive.begin('PROPPATCH', '/doc.txt').on('error', () => {});
    endless.write(' '.repeat(70_000));
    const [refusal] = await once(endless, 'response');
    endless.destroy();
    expect(refusal.statusCode).toBe(413);
    const wide = Buffer.from(`\uFEFF${asking('<getetag/>')}`, 'utf16le');
    expect((await answerTo(drive.begin('PROPFIND', '/doc.txt').end(wide))).status).toBe(207);
  });

  it('holds Destination and If to the rules of any URL', async () => {
    const { drive, path, id } = await share();
    const here = root + path;
    const bad = [
      '',
      'relative',
      `${here}/../x`,
      `${here}/%2e%2e/x`,
      `${here}/a%2Fb`,
      `${here}/%FF`,
      `${here}//x`,
      `${here}/x#y`,
      `${here}/.htaccess`,
      `http://elsewhere.invalid${here}/x`,
      '/-/api/files',
      `/files/${id}`,
    ];
    for (const destination of bad)
      for (const method of ['COPY', 'MOVE'])
        expect(await drive.status(method, '/doc.txt', { destination }), destination).toBe(400);
    for (const header of [
      '',
      '(',
      '()',
      '<a>',
      '(<a>) <b>',
      '(Not)',
      '(Not Not <a>)',
      '((<a>))',
      '(a)',
      '(<a>)'.repeat(101),
    ])
      expect(await drive.put('/doc.txt', 'x', { if: header }), header).toBe(400);
    expect([await drive.copy('/doc.txt', '/x', { overwrite: 'yes' }), await drive.names('/')]).toEqual([
      400,
      ['doc.txt'],
    ]);
    expect(await drive.status('COPY', '/doc.txt', { destination: `${root ? '' : '/-/dav'}${path}/x` })).toBe(
      201,
    );
  });

  it('heeds If-Match on every write', async () => {
    const { drive } = await share();
    const stale = { 'if-match': '"stale"' };
    await drive.put('/other', '');
    const statuses = [
      await drive.move('/doc.txt', '/new', stale),
      await drive.move('/doc.txt', '/other', stale),
      await drive.copy('/doc.txt', '/new', stale),
      await drive.status('DELETE', '/doc.txt', stale),
      await drive.status('PROPPATCH', '/doc.txt', stale, setting('<z:a/>')),
    ];
    expect(statuses).toEqual([412, 412, 412, 412, 412]);
    expect(
      await drive.move('/doc.txt', '/new', {
        'if-match': (await drive.ask('HEAD', '/doc.txt')).headers.etag!,
      }),
    ).toBe(201);
  });

  it('stores properties whole or not at all, within bounds, and copies them', async () => {
    const { drive } = await share();
    const patch = async (properties: string) =>
      (await drive.ask('PROPPATCH', '/doc.txt', {}, setting(properties))).body.match(/(?<=HTTP\/1.1 )\d+/g);
    expect(await patch('<z:a xml:lang="en" z:b="&quot;">1 &lt; <c xmlns="">2</c>&#13;</z:a>')).toEqual([
      '200',
    ]);
    expect(await patch('<z:a>lost</z:a><D:getetag>"x"</D:getetag>')).toEqual(['424', '403']);
    expect(await patch(`<z:a>${'x'.repeat(16_384)}</z:a>`)).toEqual(['507']);
    expect(await patch(many(100, (index) => `<z:n${index}/>`))).toEqual(['507']);
    await drive.copy('/doc.txt', '/copy.txt');
    expect((await drive.ask('PROPFIND', '/copy.txt')).body).toContain(
      '<a xmlns="urn:z" xml:lang="en" xmlns:a1="urn:z" a1:b="&quot;">1 &lt; <c xmlns="">2</c>&#13;</a>',
    );
  });

  it('puts a full folder in the trash, whether it is deleted or overwritten', async () => {
    const { drive, id, idOf } = await share();
    for (const name of ['a', 'b', 'c'])
      expect([
        await drive.status('MKCOL', `/${name}`),
        await drive.put(`/${name}/${name}.txt`, name),
      ]).toEqual([201, 201]);
    const [a, b] = [await idOf('a'), await idOf('b')];
    expect([
      await drive.move('/a/a.txt', '/a'),
      await drive.copy('/a', '/a/a.txt'),
      await drive.status('DELETE', '/a', { depth: '0' }),
    ]).toEqual([409, 409, 400]);
    expect([
      await drive.status('DELETE', '/a/'),
      await drive.move('/c', '/b'),
      await drive.status('DELETE', '/doc.txt'),
    ]).toEqual([204, 204, 204]);
    expect([await inTrash(a), await inTrash(b), await inTrash(id)]).toEqual([true, true, root !== '']);
    expect(await drive.names('/b/')).toEqual(['c.txt']);
  });

  it('gives someone who may only add no name that differs from another just in case', async () => {
    const { drive, owner, path } = await share(['add']);
    const own = await driveOf(estate, 'bob');
    await owner.status('MKCOL', '/sub');
    await own.status('MKCOL', `${path}-own`);
    const moveIn = (name: string) =>
      own.status('MOVE', `${path}-own`, { destination: `${root}${path}/${name}` });
    expect([
      await drive.put('/DOC.txt', ''),
      await drive.status('MKCOL', '/SUB'),
      await moveIn('Sub'),
    ]).toEqual([409, 409, 409]);
    expect([await drive.put('/NEW.txt', ''), await moveIn('Other'), await owner.put('/DOC.txt', '')]).toEqual(
      [201, 201, 201],
    );
  });

  it('goes by the disk of a followed server, where a record has outlived its file', async () => {
    const { drive, path, linked } = await share();
    await drive.status('MKCOL', '/sub');
    for (const name of ['sub', 'doc.txt']) estate.disk.remove(`${path}/${name}`);
    expect([await drive.status('PROPFIND', '/doc.txt'), await drive.status('MKCOL', '/sub')]).toEqual([
      404, 201,
    ]);
    estate.disk.write(`${path}/found.txt`);
    expect([await drive.move('/found.txt', '/doc.txt', { overwrite: 'F' }), await linked()]).toEqual([
      201, 404,
    ]);
  });
});

describe('a route table that asks for more than the usual bits', () => {
  const world = useWorld(() => {
    const routes = `${scratchFolder('routes')}/routes.yaml`;
    writeFileSync(
      routes,
      readFileSync(`${projectRoot}/config/paths.yaml`, 'utf8').replaceAll('[read]', '[read, copy]'),
    );
    return { routes };
  });

  it('leaves /-/dav/ read-only under those bits, and the path URLs as they were', async () => {
    const [alice, bob] = [await world.user(), await world.user()];
    await world.grant(await world.file(alice, undefined, 'a.txt'), bob, 'read');
    const [owner, reader] = [await driveOf(world, alice.name), await driveOf(world, bob.name)];
    expect([await owner.status('GET', '/a.txt'), await reader.status('GET', '/a.txt')]).toEqual([200, 403]);
    expect([await owner.names('/'), await owner.put('/a.txt', '')]).toEqual([['a.txt'], 405]);
    expect(await (await driveOf(world, alice.name, '')).status('PROPFIND', '/a.txt', { depth: '0' })).toBe(
      405,
    );
  });
});

describe('a folder that is overwritten', () => {
  const world = useWorld();

  it('comes back if its successor does not arrive, and else is said to be in the trash', async () => {
    const alice = await world.user();
    const top = await world.folder(alice);
    await world.file(alice, await world.folder(alice, top, 'new'));
    const old = await world.folder(alice, top, 'old');
    const drive = await driveOf(world, alice.name, `/${top.id}`);
    const copyWithout = async (method: string) => {
      world.upstream.intercept = (req, res, pass) =>
        req.method === method && /\/(old|new)\//.test(req.url!) ? res.writeHead(507).end() : pass();
      const { body } = await drive.ask('COPY', '/new', { destination: `/${top.id}/old` });
      return [
        JSON.parse(body).trashed,
        (await world.gateway.trash.list(alice.name)).items.map(({ id }) => id),
      ];
    };
    expect(await copyWithout('MKCOL')).toEqual([undefined, []]);
    expect(await copyWithout('COPY')).toEqual([old.id, [old.id]]);
  });
});
