import { describe, expect, it } from 'vitest';
import { answerTo } from '../support/dav-client.js';
import { useSharedFolders } from '../support/dav-scene.js';
import { until } from '../support/processes.js';
import { type Drive, driveAt, driveOf, ROOTS } from '../support/webdav.js';

/** The two ways to free the document's name, before the new file is moved into it. */
const FREEING: [string, (drive: Drive) => Promise<number>][] = [
  ['renames', (drive) => drive.move('/doc.txt', '/doc.bak')],
  ['deletes', (drive) => drive.status('DELETE', '/doc.txt')],
];

describe.each(ROOTS)('on $name', ({ root }) => {
  const { estate, share } = useSharedFolders(root);

  describe('saving', () => {
    it('takes only edit to overwrite, or to move a temporary file over the document', async () => {
      const { drive, linked, id, idOf, owner } = await share(['edit']);
      expect(await drive.put('/doc.txt', 'second')).toBe(204);
      expect(await linked()).toBe('second');
      expect([await drive.put('/new.html', 'third'), await drive.move('/new.html', '/doc.txt')]).toEqual([
        201, 204,
      ]);
      expect([await linked(), await idOf('doc.txt'), await owner.names('/')]).toEqual([
        'third',
        id,
        ['doc.txt'],
      ]);
      expect((await owner.ask('GET', '/doc.txt')).headers['content-type']).toMatch(/^text\/plain/);
    });

    it('lets an editor use up no file but their own draft', async () => {
      const { drive, owner, linked, path } = await share(['read', 'edit']);
      await owner.put('/theirs', 'theirs');
      for (const name of ['/rewritten', '/linked', '/granted', '/draft']) await drive.put(name, name);
      await owner.put('/rewritten', 'by the owner');
      await estate.gateway.links.create('alice', `${path}/linked`);
      await estate.gateway.grants.set(`${path}/granted`, { user: 'alice' }, ['read']);
      for (const name of ['/theirs', '/rewritten', '/linked', '/granted'])
        expect(await drive.move(name, '/doc.txt'), name).toBe(403);
      expect(await (await driveOf(estate, 'bob', root + path)).move('/draft', '/doc.txt')).toBe(403);
      expect([await drive.move('/draft', '/renamed'), await linked()]).toEqual([403, 'old']);
      expect([await drive.move('/draft', '/doc.txt'), await linked()]).toEqual([204, '/draft']);
    });

    it.each(FREEING)(
      'keeps the id, grants and links when a program %s the document first',
      async (way, free) => {
        const { drive, linked, id, idOf } = await share();
        await estate.gateway.grants.set(id, { user: 'bob' }, ['share']);
        for (const [before, content] of [
          ['old', 'new'],
          ['new', 'newer'],
        ] as const) {
          await drive.put('/doc.tmp', content);
          expect(await free(drive)).toBeLessThan(300);
          expect(await linked()).toBe(way === 'renames' ? before : 404);
          expect(await drive.move('/doc.tmp', '/doc.txt', { overwrite: 'F' })).toBe(201);
          expect([await linked(), await idOf('doc.txt')]).toEqual([content, id]);
          expect(await drive.read('/doc.bak')).toMatch(
            way === 'renames' ? new RegExp(`^${before}$`) : /not-found/,
          );
          await drive.status('DELETE', '/doc.bak');
        }
        expect(await drive.names('/')).toEqual(['doc.txt']);
        expect(await estate.gateway.grants.allows('bob', id, ['share'])).toBe(true);
      },
    );

    it.each(FREEING)(
      'is not seen when a program %s the document, and anything else differs',
      async (_way, free) => {
        const arrives = async (vary: (scene: Awaited<ReturnType<typeof share>>) => Promise<Drive>) => {
          const scene = await share();
          await scene.drive.put('/doc.tmp', 'private');
          await free(scene.drive);
          expect(await (await vary(scene)).move('/doc.tmp', '/doc.txt')).toBe(201);
          return (await scene.linked()) === 'private';
        };
        const after = (statement: string) => arrives(({ drive }) => estate.sql(statement).then(() => drive));
        expect(await arrives(async ({ drive }) => drive)).toBe(true);
        expect(await arrives(({ path }) => driveOf(estate, 'bob', root + path))).toBe(false);
        expect(await arrives(({ drive, owner }) => owner.put('/doc.tmp', 'private').then(() => drive))).toBe(
          false,
        );
        expect(await after("UPDATE departures SET at = at - interval '11 seconds'")).toBe(false);
        expect(await after("UPDATE drafts SET at = at - interval '61 minutes'")).toBe(false);
      },
    );

    it('keeps them when a program renames the document over its last backup', async () => {
      const { drive, linked, id, idOf } = await share();
      for (const [before, content] of [
        ['old', 'new'],
        ['new', 'newer'],
        ['newer', 'newest'],
      ] as const) {
        await drive.put('/doc.tmp', content);
        expect(await drive.move('/doc.txt', '/doc.bak')).toBeLessThan(300);
        expect(await drive.move('/doc.tmp', '/doc.txt', { overwrite: 'F' })).toBe(201);
        expect([await linked(), await idOf('doc.txt'), await drive.read('/doc.bak')]).toEqual([
          content,
          id,
          before,
        ]);
      }
      expect(await drive.names('/')).toEqual(['doc.bak', 'doc.txt']);
    });

    it('keeps the spelling of a name that the program writes another way', async () => {
      const { drive, owner } = await share();
      await owner.move('/doc.txt', '/caf%C3%A9');
      await drive.put('/doc.tmp', 'new');
      expect([
        await drive.move('/cafe%CC%81', '/doc.bak'),
        await drive.move('/doc.tmp', '/cafe%CC%81'),
      ]).toEqual([201, 201]);
      expect(await drive.names('/')).toEqual(['caf\u00e9', 'doc.bak']);
    });

    it('is a plain move once the document has been handed to another owner', async () => {
      const { drive, owner, linked, path, id, idOf } = await share();
      await owner.status('MKCOL', '/done');
      await estate.gateway.grants.set(`${path}/done`, { user: (await estate.user()).name }, ['owner']);
      await drive.put('/doc.tmp', 'new');
      expect([
        await drive.move('/doc.txt', '/done/doc.txt'),
        await drive.move('/doc.tmp', '/doc.txt'),
      ]).toEqual([201, 201]);
      expect([await linked(), await idOf('done/doc.txt'), await drive.read('/doc.txt')]).toEqual([
        'old',
        id,
        'new',
      ]);
    });

    it('does not let a name in use take a file from its owner', async () => {
      const { drive, linked, path } = await share();
      const own = await driveOf(estate, 'bob');
      await own.put(`${path}.txt`, 'own');
      const take = (name: string) => drive.status('MOVE', name, { destination: `/-/dav${path}.txt` });
      expect([await take('/doc.txt'), await linked(), await own.read(`${path}.txt`)]).toEqual([
        403,
        'old',
        'own',
      ]);
      await drive.put('/draft', 'draft');
      expect([await take('/draft'), await own.read(`${path}.txt`)]).toEqual([204, 'draft']);
    });

    it.each(['MOVE', 'COPY'])(
      "holds a %s to the destination's ETag, also after it has waited",
      async (method) => {
        const { drive, owner, linked, path } = await share();
        await drive.put('/doc.tmp', 'stale');
        const asItIs = async () => ({
          destination: `${root}${path}/doc.txt`,
          if: `<${root}${path}/doc.txt> ([${(await drive.ask('HEAD', '/doc.txt')).headers.etag}])`,
        });
        const upload = owner.begin('PUT', '/doc.txt');
        upload.write('in be');
        await until(
          'the upload holds its path',
          async () => (await estate.sql('SELECT FROM operations')).length > 0,
        );
        const late = drive.status(method, '/doc.tmp', await asItIs());
        // By then the If header of the first has held. Were it slower, it would be refused all the same.
        await drive.list('/');
        await answerTo(upload.end('tween'));
        expect([await late, await linked()]).toEqual([412, 'in between']);
        expect([await drive.status(method, '/doc.tmp', await asItIs()), await linked()]).toEqual([
          204,
          'stale',
        ]);
      },
    );

    it('does not bring back a grant that was revoked in the middle', async () => {
      const { drive, id, idOf, path } = await share();
      const { name } = await estate.user();
      await estate.gateway.grants.set(id, { user: name }, ['read']);
      await drive.put('/doc.tmp', 'new');
      await drive.status('DELETE', '/doc.txt');
      const folder = await estate.record(path);
      await estate.alice.delete(`/-/api/files/${folder.id}/permissions/users/${name}?below=true`).expect(204);
      await drive.move('/doc.tmp', '/doc.txt');
      expect([await idOf('doc.txt'), await estate.gateway.grants.allows(name, id, ['read'])]).toEqual([
        id,
        false,
      ]);
    });
  });

  describe('the requests that are known of', () => {
    it('Finder', async () => {
      const { drive, owner } = await share();
      const [composed, decomposed] = ['/caf%C3%A9.txt', '/cafe%CC%81.txt'];
      expect((await drive.ask('OPTIONS', '/')).headers.dav).toBe('1, 2');
      const quota =
        '<propfind xmlns="DAV:"><prop><quota-available-bytes/><quota/><resourcetype/></prop></propfind>';
      expect((await drive.ask('PROPFIND', '/', { depth: '0' }, quota)).body).toMatch(
        /collection.*200 OK.*quota.*404/,
      );
      expect(await drive.status('PROPFIND', '/._.', { depth: '0' })).toBe(404);
      await owner.put(composed, 'old');

      for (const name of [decomposed, '/._cafe%CC%81.txt', '/.DS_Store']) {
        expect(await drive.put(name, '')).toBeLessThan(300);
        const { shown, named } = await drive.lock(name, { depth: '0', timeout: 'Second-600' });
        const upload = drive.begin('PUT', name, { ...shown, 'x-expected-entity-length': '7' });
        upload.write('chun');
        expect((await answerTo(upload.end('ked'))).status).toBe(204);
        expect([await drive.status('UNLOCK', name, named), await drive.read(name)]).toEqual([204, 'chunked']);
      }
      expect(await owner.read(composed)).toBe('chunked');
      expect(await drive.names('/')).toEqual(['.DS_Store', '._cafe\u0301.txt', 'caf\u00e9.txt', 'doc.txt']);
    });

    it('Windows', async () => {
      const { drive } = await share();
      const top = await driveAt(estate.url, '', {}).ask('OPTIONS', '/');
      expect([top.status, top.headers.dav, top.headers['ms-author-via']]).toEqual([200, '1, 2', 'DAV']);
      const challenge = await drive.ask('PROPFIND', '', {
        depth: '0',
        authorization: '',
        'user-agent': 'Microsoft-WebDAV-MiniRedir/10.0',
      });
      expect([challenge.status, challenge.headers['www-authenticate']]).toEqual([
        401,
        expect.stringContaining('Basic'),
      ]);

      expect([
        await drive.status('PROPFIND', '/new.txt', { depth: '0' }),
        await drive.put('/new.txt', ''),
      ]).toEqual([404, 201]);
      const { shown, named } = await drive.lock('/new.txt', { timeout: 'Second-3600' });
      const win32 =
        '<D:propertyupdate xmlns:D="DAV:" xmlns:Z="urn:schemas-microsoft-com:"><D:set><D:prop><Z:Win32FileAttributes>00000020</Z:Win32FileAttributes></D:prop></D:set></D:propertyupdate>';
      expect(await drive.ask('PROPPATCH', '/new.txt', shown, win32)).toMatchObject({
        status: 207,
        body: expect.stringContaining('200 OK'),
      });
      expect([
        await drive.put('/new.txt', 'content', shown),
        await drive.status('UNLOCK', '/new.txt', named),
      ]).toEqual([204, 204]);
      expect((await drive.list('/'))['/new.txt']).toMatchObject({
        getcontentlength: '7',
        Win32FileAttributes: '00000020',
        lockdiscovery: '',
      });
    });

    it('Office', async () => {
      const { drive, linked, id, idOf } = await share();
      for (const authorization of ['', 'Bearer'])
        expect(await drive.status('OPTIONS', '/', { authorization })).toBe(200);
      expect(
        (await drive.ask('HEAD', '/doc.txt', { authorization: 'Bearer' })).headers['www-authenticate'],
      ).toContain('Basic');
      const { shown } = await drive.lock('/doc.txt');
      const statuses = [
        await drive.put('/~$doc.txt', 'who has it open'),
        await drive.status('LOCK', '/doc.txt', shown),
        await drive.put('/A1B2.tmp', 'saved'),
        await drive.move('/doc.txt', '/C3D4.tmp', { ...shown, overwrite: 'F' }),
        await drive.move('/A1B2.tmp', '/doc.txt', { overwrite: 'F' }),
        await drive.status('DELETE', '/C3D4.tmp'),
        await drive.status('UNLOCK', '/doc.txt', (await drive.lock('/doc.txt')).named),
        await drive.status('DELETE', '/~$doc.txt'),
      ];
      expect(statuses).toEqual([201, 200, 201, 201, 201, 204, 204, 204]);
      expect([await linked(), await idOf('doc.txt'), await drive.names('/')]).toEqual([
        'saved',
        id,
        ['doc.txt'],
      ]);
    });

    it('Word, which calls its document XML and may show its lock in Lock-Token', async () => {
      const { drive, owner } = await share();
      const word = {
        'user-agent': 'Microsoft Office Word 2014',
        'content-type': 'text/xml; charset="utf-8"',
      };
      const { named } = await drive.lock('/plan.docx');
      expect([
        await drive.put('/plan.docx', 'PK', word),
        await owner.put('/plan.docx', 'PK', { ...word, ...named }),
        await drive.put('/plan.docx', 'PK', { ...word, ...named }),
      ]).toEqual([423, 423, 204]);
      expect((await drive.ask('GET', '/plan.docx')).headers['content-type']).toContain('wordprocessingml');
    });

    it('davfs2', async () => {
      const { drive } = await share();
      const { status, shown } = await drive.lock('/new.txt');
      const create = () => drive.put('/new.txt', 'content', { ...shown, 'if-none-match': '*' });
      expect([status, await create(), await create()]).toEqual([201, 204, 412]);
    });
  });
});
