import { describe, expect, it } from 'vitest';
import { MAX_PAGE_SIZE } from '../../src/db/paging.js';
import { diskAt } from '../support/upstreams/estate.js';
import { driveOf } from '../support/webdav.js';
import { useWorld } from '../support/world.js';

describe('a WebDAV read that outlasts its right', () => {
  const world = useWorld();

  async function sharedFile(name: string) {
    const [owner, reader] = [await world.user(), await world.user()];
    const file = await world.file(owner, undefined, name, 'text');
    await world.grant(file, reader, 'read');
    return {
      reader,
      drive: await driveOf(world, reader.name),
      revoke: () => world.gateway.grants.revoke(file.id, { user: reader.name }),
    };
  }

  it('is cut while its If header is still being checked', async () => {
    const { drive, revoke } = await sharedFile('a.txt');
    const download = () => drive.ask('GET', '/a.txt', { if: '(Not <DAV:no-lock>)' });
    expect(await download()).toMatchObject({ status: 200, body: 'text' });

    // The file server leaves the question about the file's tag unanswered.
    world.upstream.intercept = revoke;
    await expect(download()).rejects.toMatchObject({ code: 'ECONNRESET' });
    world.upstream.intercept = undefined;
  });

  it('learns nothing new about a file on a later page of the top', async () => {
    const last = 'the longest name comes last.txt';
    const { reader, drive, revoke } = await sharedFile(last);
    const disk = diskAt(world.upstream.folder);
    for (let index = 0; index < MAX_PAGE_SIZE; index++) disk.write(`${index}.txt`);
    await world.gateway.files.adopt({ owner: reader.name });
    expect((await drive.list('/'))[`/${last}`]).toMatchObject({ getcontentlength: '4' });

    world.upstream.intercept = (_req, _res, pass) => revoke().then(pass);
    const listing = await drive.list('/');
    world.upstream.intercept = undefined;
    expect(listing['/0.txt']).toMatchObject({ getcontentlength: '5' });
    expect(listing[`/${last}`]).not.toHaveProperty('getcontentlength');
  });
});
