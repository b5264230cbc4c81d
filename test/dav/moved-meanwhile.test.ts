import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { MAX_PAGE_SIZE } from '../../src/db/paging.js';
import { answerTo } from '../support/dav-client.js';
import { diskAt } from '../support/upstreams/estate.js';
import { driveOf, setting } from '../support/webdav.js';
import { type User, useWorld } from '../support/world.js';

describe('a WebDAV request that its client draws out', () => {
  const world = useWorld();

  async function sharedFile() {
    const [owner, guest] = [await world.user(), await world.user()];
    const folder = await world.folder(owner);
    const file = await world.file(owner, folder, 'a.txt', 'text');
    await world.grant(file, guest, 'read', 'edit');
    const drive = await driveOf(world, guest.name);
    const rename = () => owner.post(`/-/api/files/${file.id}/move`).send({ name: 'b.txt' }).expect(200);
    return {
      drive,
      rename,
      giveItsPathAway: async () => {
        await rename();
        await world.file(owner, folder, 'a.txt', 'not for the guest');
      },
      sendLate: async (method: string, body: string, meanwhile: () => Promise<unknown>, headers = {}) => {
        const request = drive.begin(method, '/a.txt', { ...headers, depth: '0', expect: '100-continue' });
        await once(request, 'continue');
        await meanwhile();
        return answerTo(request.end(body));
      },
    };
  }

  function beforeNextQuestion(meanwhile: () => Promise<unknown>) {
    world.upstream.intercept = (_req, _res, pass) => {
      world.upstream.intercept = undefined;
      return meanwhile().then(pass);
    };
  }

  it('downloads its own file, and not the one that has taken the path', async () => {
    const { drive, giveItsPathAway } = await sharedFile();
    // The first question to the file server is for the If header.
    beforeNextQuestion(giveItsPathAway);
    const answer = await drive.ask('GET', '/a.txt', { if: '(Not <DAV:no-lock>)' });
    expect(answer).toMatchObject({ status: 200, body: 'text' });
  });

  it('is told the size of its own file', async () => {
    const { sendLate, giveItsPathAway } = await sharedFile();
    const { body } = await sendLate(
      'PROPFIND',
      '<propfind xmlns="DAV:"><allprop/></propfind>',
      giveItsPathAway,
    );
    expect(body).toContain('getcontentlength>4<');
  });

  it.each([
    ['the file', '/a.txt', '0'],
    ['the top', '/', '1'],
  ])(
    'is not told of a namesake that comes while the file server is asked about %s',
    async (_what, at, depth) => {
      const { drive, giveItsPathAway } = await sharedFile();
      expect((await drive.ask('PROPFIND', at, { depth })).body).toMatch(/getcontentlength>4<.*getetag>./s);

      beforeNextQuestion(giveItsPathAway);
      const { body } = await drive.ask('PROPFIND', at, { depth });
      expect(body).toContain('getcontentlength>4<');
      expect(body).not.toContain('getetag');
    },
  );

  it('is not told of the files in a folder that has taken the path of the one it lists', async () => {
    const [owner, guest] = [await world.user(), await world.user()];
    const top = await world.folder(owner);
    const folder = await world.folder(owner, top, 'shared');
    await world.file(owner, folder, 'a.txt', 'text');
    await world.grant(folder, guest, 'read');
    const drive = await driveOf(world, guest.name);
    const listed = async () => (await drive.list('/shared/'))['/shared/a.txt'];
    expect(await listed()).toMatchObject({ getcontentlength: '4', getetag: expect.any(String) });

    beforeNextQuestion(async () => {
      await owner.post(`/-/api/files/${folder.id}/move`).send({ name: 'earlier' }).expect(200);
      await world.file(owner, await world.folder(owner, top, 'shared'), 'a.txt', 'not for the guest');
    });
    const file = await listed();
    expect(file).toMatchObject({ getcontentlength: '4' });
    expect(file).not.toHaveProperty('getetag');
  });

  describe('on the later page of a large folder', () => {
    const LATER = Array.from({ length: 20 }, (_, nth) => `z${nth}.txt`);
    const disk = () => diskAt(world.upstream.folder);
    let drive: Awaited<ReturnType<typeof driveOf>>;
    let owner: User;
    beforeAll(async () => {
      owner = await world.user();
      const guest = await world.user();
      for (let nth = 0; nth < MAX_PAGE_SIZE; nth++) disk().write(`top/large/${nth}.txt`);
      for (const name of LATER) disk().write(`top/large/${name}`, 'text');
      await world.gateway.files.adopt({ owner: owner.name });
      await world.gateway.grants.set('/top/large', { user: guest.name }, ['read']);
      drive = await driveOf(world, guest.name);
    });
    const rename = (path: string, name: string) => world.gateway.files.move(owner.name, path, { name });

    it('still has the tags when a file of the first page is moved', async () => {
      beforeNextQuestion(() => rename('/top/large/0.txt', '00.txt'));
      const listing = await drive.list('/large/');
      expect(listing['/large/0.txt']).not.toHaveProperty('getetag');
      expect(LATER.filter((name) => listing[`/large/${name}`]?.getetag)).toEqual(LATER);
    });

    it('has nothing from a folder that had the path for a while', async () => {
      beforeNextQuestion(async () => {
        await rename('/top/large', 'away');
        cpSync(disk().at('top/away'), disk().at('top/large'), { recursive: true });
        disk().write('top/large/z0.txt', 'not for the guest');
        // With a name missing, the later page asks the file server even if it still holds this listing.
        disk().remove('top/large/z1.txt');
        beforeNextQuestion(() => {
          disk().remove('top/large');
          return rename('/top/away', 'large');
        });
      });
      const listing = await drive.list('/large/');
      expect(disk().list('top')).toEqual(['large']);
      expect(listing['/large/z0.txt']).toMatchObject({ getcontentlength: '4' });
    });

    it('has nothing from a folder that has taken the path', async () => {
      beforeNextQuestion(async () => {
        await rename('/top/large', 'away');
        disk().write('top/large/z0.txt', 'not for the guest');
      });
      const listing = await drive.list('/large/');
      expect(listing['/large/z0.txt']).toMatchObject({ getcontentlength: '4' });
    });
  });

  it.each([
    ['if-match', 207],
    ['if-none-match', 412],
  ])('has its %s checked where its file is now', async (header, status) => {
    const { sendLate, rename } = await sharedFile();
    expect((await sendLate('PROPPATCH', setting('<z:a/>'), rename, { [header]: '*' })).status).toBe(status);
  });
});
