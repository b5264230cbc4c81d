import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type supertest from 'supertest';
import { beforeAll, describe, expect, it } from 'vitest';
import { bytesOf } from '../support/client.js';
import { lacks, scratchFolder } from '../support/processes.js';
import { diskAt } from '../support/upstreams/estate.js';
import { useWorld, type User } from '../support/world.js';

/** What unzip makes of it. A folder's content is null. */
async function unpack(request: supertest.Test) {
  const folder = scratchFolder('zip');
  writeFileSync(`${folder}/a.zip`, await bytesOf(request.expect(200).expect('content-length', /^\d+$/)));
  execFileSync('unzip', ['-q', 'a.zip', '-d', 'out'], {
    cwd: folder,
    env: { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' },
  });
  const entries = readdirSync(`${folder}/out`, { recursive: true, withFileTypes: true });
  return Object.fromEntries(
    entries.map((entry) => {
      const file = path.join(entry.parentPath, entry.name);
      return [path.relative(`${folder}/out`, file), entry.isFile() ? readFileSync(file, 'utf8') : null];
    }),
  );
}

describe.skipIf(lacks('archives', 'unzip'))('an archive', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  beforeAll(async () => void ([alice, bob] = [await world.user('alice'), await world.user('bob')]));

  async function arrange() {
    const top = await world.folder(alice, undefined, 'Grüße');
    const inner = await world.folder(alice, top, 'inner');
    const [a, b] = [await world.file(alice, top, 'a.txt', 'a'), await world.file(alice, inner, 'a.txt', '')];
    await world.grant(top, bob, 'read');
    return { top, inner, a, b };
  }

  it('holds a folder as it is now, by its id and through its link, without what is unadopted or trashed', async () => {
    const { top, inner } = await arrange();
    const disk = diskAt(world.upstream.folder);
    await world.folder(alice, inner, 'empty');
    await world.gateway.files.trash('alice', (await world.file(alice, top)).id);
    disk.write(`/${top.id}/unadopted`);
    disk.write(`/${top.id}/a.txt`, 'grown');
    const expected = {
      Grüße: null,
      'Grüße/a.txt': 'grown',
      'Grüße/inner': null,
      'Grüße/inner/a.txt': '',
      'Grüße/inner/empty': null,
    };

    expect(
      await unpack(
        bob.get(`/-/api/files/${top.id}/archive`).expect('content-disposition', /Gr%C3%BC%C3%9Fe.zip/),
      ),
    ).toEqual(expected);
    const { url } = await world.gateway.links.create('alice', top.id);
    expect(await unpack(world.anonymous.get(`${url}?archive`))).toEqual(expected);
    expect(Object.keys(await unpack(world.anonymous.get(`${url}/inner/?archive`)))).toHaveLength(3);
  });

  it('holds several things under names that do not clash, or is refused if one is hidden', async () => {
    const { a, b } = await arrange();
    const [drive, hidden] = [await world.file(bob, undefined, 'c:evil', 'c'), await world.file(alice)];
    const of = (...things: { id: string }[]) =>
      bob.get(`/-/api/archive?${things.map(({ id }) => `id=${id}`).join('&')}`);
    expect(await unpack(of(a, b, a, drive))).toEqual({ 'a.txt': 'a', 'a (2).txt': '', c_evil: 'c' });
    await of(a, hidden).expect(404);
    await of().expect(400);
  });

  it('gives no entry a name that Windows could read as the folder above', async () => {
    const top = await world.folder(bob, undefined, 'top');
    await world.file(bob, await world.folder(bob, top, '...'), 'e.txt', 'e');
    expect(await unpack(bob.get(`/-/api/files/${top.id}/archive`))).toEqual({
      top: null,
      'top/..._': null,
      'top/..._/e.txt': 'e',
    });
  });

  it('is cut when the file that it is sending is moved out of reach', async () => {
    const top = await world.folder(alice);
    const file = await world.file(alice, top, 'slow.txt', 'content');
    await world.grant(top, bob, 'read');
    const download = () =>
      fetch(`${world.url}/-/api/files/${top.id}/archive`, { headers: bob.headers }).then((reply) =>
        reply.text(),
      );
    expect(await download()).toContain('content');

    world.upstream.intercept = async (req, res, pass) => {
      if (req.method !== 'GET' || !req.url!.endsWith('slow.txt')) return pass();
      world.upstream.intercept = undefined;
      res.writeHead(200).write('c');
      await world.gateway.files.move('alice', file.id, { folder: null });
      // Past the promised five seconds, so an archive that is not cut arrives whole.
      setTimeout(() => res.end('ontent'), 10_000).unref();
    };
    await expect(download()).rejects.toThrow(/terminated|fetch failed/);
  });

  it.each(['fails', 'is cut short', 'has grown', 'is no longer shared'])(
    'breaks the connection if a later file %s',
    async (fault) => {
      const { top, inner } = await arrange();
      const content = randomBytes(100_000).toString('hex');
      await world.file(alice, inner, 'b.txt', content);
      world.upstream.intercept = async (req, res, pass) => {
        if (req.method !== 'GET') return pass();
        if (fault === 'is no longer shared') await world.gateway.grants.revoke(top.id, { user: 'bob' });
        if (!req.url!.endsWith('b.txt')) return pass();
        if (fault === 'fails') return res.writeHead(500).end();
        return res.end(fault === 'has grown' ? `${content}more` : content.slice(1));
      };
      const download = () =>
        fetch(`${world.url}/-/api/files/${top.id}/archive`, { headers: bob.headers }).then((reply) =>
          reply.arrayBuffer(),
        );
      await expect(download()).rejects.toThrow(/terminated|fetch failed/);

      world.upstream.intercept = undefined;
      await world.grant(top, bob, 'read');
      expect((await download()).byteLength).toBeGreaterThan(content.length);
    },
  );
});
