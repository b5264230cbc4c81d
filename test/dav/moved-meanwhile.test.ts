import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { answerTo } from '../support/dav-client.js';
import { driveOf, setting } from '../support/webdav.js';
import { useWorld } from '../support/world.js';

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

  it('downloads its own file, and not the one that has taken the path', async () => {
    const { drive, giveItsPathAway } = await sharedFile();
    // The first question to the file server is for the If header.
    world.upstream.intercept = (_req, _res, pass) => {
      world.upstream.intercept = undefined;
      return giveItsPathAway().then(pass);
    };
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
    ['if-match', 207],
    ['if-none-match', 412],
  ])('has its %s checked where its file is now', async (header, status) => {
    const { sendLate, rename } = await sharedFile();
    expect((await sendLate('PROPPATCH', setting('<z:a/>'), rename, { [header]: '*' })).status).toBe(status);
  });
});
