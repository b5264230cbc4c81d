import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it } from 'vitest';
import { useSharedFolders } from '../support/dav-scene.js';
import { driveAt, driveOf, lockInfo, ROOTS, setting } from '../support/webdav.js';

const CALLERS = [
  'anonymous',
  'stranger',
  'read',
  'add',
  'edit',
  'delete',
  'share',
  'copy',
  'read+copy',
  'read+delete',
  'owner',
];

// Each caller's permissions are granted on {varied}. On {free} they may do anything, or with {owned}, own it.
// prettier-ignore
const MATRIX: [request: string, statuses: number[]][] = [
  //                                                   anon none read add  edit del share copy r+c  r+d owner
  ['OPTIONS {varied}/a.txt',                           [200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200]],
  ['PROPFIND {varied}/',                               [401, 404, 207, 403, 403, 403, 403, 403, 207, 207, 207]],
  ['PROPFIND {varied}/a.txt',                          [401, 404, 207, 403, 403, 403, 403, 403, 207, 207, 207]],
  ['PROPFIND {varied}/absent',                         [401, 404, 404, 403, 403, 403, 403, 403, 404, 404, 404]],
  ['GET {varied}/a.txt',                               [401, 404, 200, 403, 403, 403, 403, 403, 200, 200, 200]],
  ['PROPPATCH {varied}/a.txt',                         [401, 404, 403, 403, 207, 403, 403, 403, 403, 403, 207]],
  ['MKCOL {varied}/new',                               [401, 409, 403, 201, 201, 403, 403, 403, 403, 403, 201]],
  ['MKCOL {varied}/sub',                               [401, 409, 405, 405, 405, 403, 403, 403, 405, 405, 405]],
  ['LOCK {varied}/a.txt',                              [401, 409, 403, 403, 200, 403, 403, 403, 403, 403, 200]],
  ['LOCK {varied}/new',                                [401, 409, 403, 403, 201, 403, 403, 403, 403, 403, 201]],
  ['UNLOCK {varied}/a.txt',                            [401, 404, 403, 403, 409, 403, 403, 403, 403, 403, 409]],
  ['DELETE {varied}/a.txt',                            [401, 404, 403, 403, 403, 204, 403, 403, 403, 204, 204]],
  ['DELETE {varied}/sub',                              [401, 404, 403, 403, 403, 204, 403, 403, 403, 204, 204]],
  ['COPY {varied}/a.txt {free}/new',                   [401, 404, 403, 403, 403, 403, 403, 403, 201, 403, 201]],
  ['COPY {varied}/a.txt {free}/a.txt',                 [401, 404, 403, 403, 403, 403, 403, 403, 204, 403, 204]],
  ['COPY {varied}/sub {free}/sub',                     [401, 404, 403, 403, 403, 403, 403, 403, 204, 403, 204]],
  ['COPY {free}/a.txt {varied}/new',                   [401, 409, 403, 201, 201, 403, 403, 403, 403, 403, 201]],
  ['COPY {free}/a.txt {varied}/a.txt',                 [401, 409, 403, 403, 204, 403, 403, 403, 403, 403, 204]],
  ['COPY {free}/a.txt {varied}/a.txt F',               [401, 409, 403, 412, 412, 403, 403, 403, 403, 403, 412]],
  ['COPY {free}/sub {varied}/sub',                     [401, 409, 403, 403, 403, 403, 403, 403, 403, 403, 204]],
  ['MOVE {varied}/a.txt {varied}/new',                 [401, 404, 403, 403, 403, 403, 403, 403, 403, 403, 201]],
  // In its new place the mover would hold more.
  ['MOVE {varied}/a.txt {free}/new',                   [401, 404, 403, 403, 403, 403, 403, 403, 403, 403, 201]],
  ['MOVE {varied}/sub {free}/sub',                     [401, 404, 403, 403, 403, 403, 403, 403, 403, 403, 204]],
  ['MOVE {varied}/a.txt {free}/a.txt',                 [401, 404, 403, 403, 403, 403, 403, 403, 403, 403, 204]],
  ['MOVE {owned}/a.txt {varied}/new',                  [401, 409, 403, 201, 201, 403, 403, 403, 403, 403, 201]],
  ['MOVE {owned}/a.txt {varied}/a.txt',                [401, 409, 403, 403, 204, 403, 403, 403, 403, 403, 204]],
  ['MOVE {owned}/sub {varied}/sub',                    [401, 409, 403, 403, 403, 403, 403, 403, 403, 403, 204]],
];

const HELD_ON: Record<string, string[]> = {
  '{free}': ['read', 'edit', 'delete', 'copy'],
  '{owned}': ['owner'],
};
const BODIES: Record<string, string> = { LOCK: lockInfo(), PROPPATCH: setting('<z:a>1</z:a>') };

describe.each(ROOTS)('on $name', ({ root }) => {
  const { estate } = useSharedFolders(root);
  let made = 0;

  async function folderWith(permissions: string[]) {
    const path = `/folder-${++made}`;
    for (const name of ['a.txt', 'sub/b.txt']) estate.disk.write(`${path}/${name}`);
    if (permissions.length > 0) await estate.gateway.grants.set(path, { user: 'bob' }, permissions);
    return path;
  }

  // A folder serves again until a request succeeds on it, or gives anything in it a record.
  const untouched = new Map<string, string>();
  async function untouchedFolder(role: string, permissions: string[]) {
    if (!untouched.has(role)) untouched.set(role, await folderWith(permissions));
    return untouched.get(role)!;
  }
  const records = () => estate.sql('SELECT count(*) FROM files');

  const contentsOf = (folder: string) => [
    estate.disk.list(folder),
    ...['a.txt', 'sub/b.txt'].map(
      (name) => estate.disk.has(`${folder}/${name}`) && estate.disk.read(`${folder}/${name}`),
    ),
  ];

  it.each(MATRIX)('%s', async (request, expected) => {
    const bob = await driveOf(estate, 'bob', root);
    const statuses = [];
    const otherRole = /\{(?:free|owned)\}/.exec(request)?.[0] ?? 'unused';
    for (const caller of CALLERS) {
      const varied = await untouchedFolder(
        caller,
        caller === 'anonymous' || caller === 'stranger' ? [] : caller.split('+'),
      );
      const other = await untouchedFolder(otherRole, HELD_ON[otherRole] ?? []);
      const drive = caller === 'anonymous' ? driveAt(estate.url, root, {}) : bob;
      const send = async (folder: string) => {
        const [method = '', path = '', to = '', overwrite = 'T'] = request
          .replaceAll('{varied}', folder)
          .replace(/\{\w+\}/, other)
          .split(' ');
        const headers = {
          destination: root + to,
          overwrite,
          'lock-token': '<urn:x>',
          ...(method === 'PROPFIND' && { depth: '1' }),
        };
        const { status, body } = await drive.ask(method, path, headers, BODIES[method]);
        return { status, body: body.replace(/"requestId":"[^"]+"/, '') };
      };
      const before = [varied, other].map(contentsOf);
      // With a record, as well as on the disk.
      if (caller === 'stranger') await estate.record(`${varied}/a.txt`);
      const recorded = await records();
      const answer = await send(varied);
      if (answer.status < 400 || !isDeepStrictEqual(await records(), recorded))
        for (const role of [caller, otherRole]) untouched.delete(role);
      statuses.push(answer.status);
      const after = answer.status < 400 ? before : [varied, other].map(contentsOf);
      expect(after, `what ${caller} was refused`).toEqual(before);
      expect(caller === 'stranger' ? await send('/absent') : answer, 'hidden as absent').toEqual(answer);
    }
    expect(statuses).toEqual(expected);
  });

  it("keeps to a token's cap, and refuses other sites", async () => {
    const path = await folderWith(['owner']);
    const [reader, full] = [
      await driveOf(estate, 'bob', root + path, ['read']),
      await driveOf(estate, 'bob', root + path),
    ];
    const writes = async (drive: typeof full, headers = {}) => [
      await drive.status('MKCOL', '/new', headers),
      await drive.put('/new.txt', '', headers),
      await drive.copy('/a.txt', '/copy', headers),
      await drive.move('/a.txt', '/moved', headers),
      await drive.status('LOCK', '/locked', headers, lockInfo()),
    ];
    expect(await reader.names('/')).toEqual(['a.txt', 'sub/']);
    expect(await writes(reader)).toEqual([403, 403, 403, 403, 403]);
    expect(await writes(full, { 'sec-fetch-site': 'cross-site' })).toEqual([403, 403, 403, 403, 403]);
    expect(await writes(full)).toEqual([201, 201, 201, 201, 201]);
  });

  it('lets no If header tell about a hidden file', async () => {
    const [own, hidden] = [await folderWith(['owner']), await folderWith([])];
    const { etag } = (await estate.alice.get(`${hidden}/a.txt`)).headers;
    const drive = await driveOf(estate, 'bob', root);
    const probe = () => drive.put(`${own}/a.txt`, '', { if: `<${root}${hidden}/a.txt> ([${etag}])` });
    expect(await probe()).toBe(412);
    await estate.gateway.grants.set(hidden, { user: 'bob' }, ['read']);
    expect(await probe()).toBe(204);
  });
});
