import type { ServerResponse } from 'node:http';
import { beforeAll, describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { until } from '../support/processes.js';
import { diskAt } from '../support/upstreams/estate.js';
import { ON_REQUEST } from '../support/upstreams/followed.js';
import { useWorld, type User } from '../support/world.js';

describe('what is missing from its path', () => {
  const world = useWorld(ON_REQUEST);
  let alice: User;
  let root: { id: string };
  beforeAll(async () => {
    alice = await world.user('alice');
    root = { id: (await world.gateway.files.follow({ owner: 'alice' })).root };
  });

  const prune = () => world.gateway.files.adopt({ owner: 'alice', prune: true, force: true });
  const move = ({ id }: { id: string }, name: string) => alice.post(`/-/api/files/${id}/move`).send({ name });
  const trash = ({ id }: { id: string }) => alice.post(`/-/api/files/${id}/trash`).expect(204);
  const restore = ({ id }: { id: string }) => alice.post(`/-/api/trash/${id}/restore`).send({});
  const read = ({ id }: { id: string }) => textOf(alice.get(`/files/${id}`).expect(200));

  it('is not pruned if it was moved or trashed during the walk', async () => {
    const folder = await world.folder(alice, root, 'busy');
    const [moved, trashed] = [await world.file(alice, folder), await world.file(alice, folder)];
    await world.file(alice, folder, 'gone');
    diskAt(world.upstream.folder).remove('/busy/gone');
    world.upstream.intercept = async (req, _res, pass) => {
      if (req.method === 'PROPFIND' && req.url === '/busy/') {
        world.upstream.intercept = undefined;
        await move(moved, 'renamed.txt');
        await trash(trashed);
      }
      pass();
    };
    expect(await prune()).toMatchObject({ pruned: 1, vanished: ['/busy/gone'] });
    await restore(trashed).expect(200);
    expect([await read(moved), await read(trashed)]).toEqual(['some content', 'some content']);
  });

  it.each([
    ['the first look', 1],
    ['every look', Infinity],
  ])('is not pruned if it was in the trash just for %s', async (name, looks) => {
    const folder = await world.folder(alice, root, `away-for-${looks}`);
    const file = await world.file(alice, folder, 'a.txt', name);
    await world.file(alice, folder, 'gone');
    diskAt(world.upstream.folder).remove(`/${folder.name}/gone`);
    let [away, left] = [false, looks];
    world.upstream.intercept = async (req, res, pass) => {
      if (req.headers['x-forwarded-user']) return pass();
      const isListing = req.url === `/${folder.name}/`;
      const isLook = req.url === `/${folder.name}/a.txt` && left-- > 0;
      if ((isListing || isLook) && !away) away = Boolean(await trash(file));
      if (!isLook) return pass();
      away = !(await restore(file).expect(200));
      res.writeHead(404).end();
    };
    const report = await prune();
    world.upstream.intercept = undefined;
    expect(report).toMatchObject({ pruned: 1, vanished: [`/${folder.name}/gone`] });
    expect(await read(file)).toBe(name);
  });

  it('gives its path to something of another kind only once no write is under way in it', async () => {
    const outer = await world.folder(alice, root, 'outer');
    const folder = await world.folder(alice, outer, 'shape');
    const look = async () => {
      await alice.get(`/-/api/files?folder=${outer.id}`).expect(200);
      const [record] = await world.sql("SELECT id, kind FROM files WHERE upstream_path = '/outer/shape'");
      return record;
    };
    let refuse: (() => void) | undefined;
    world.upstream.intercept = (req, res, pass) =>
      req.method === 'PUT' ? (refuse = () => void res.writeHead(507).end()) : pass();
    const writing = alice
      .post(`/files?name=a.txt&folder=${folder.id}`)
      .send('new')
      .then(({ status }) => status);
    await until('the content is on its way', () => refuse);
    world.upstream.intercept = undefined;
    diskAt(world.upstream.folder).remove('/outer/shape');
    diskAt(world.upstream.folder).write('/outer/shape');

    expect(await look()).toEqual({ id: folder.id, kind: 'folder' });
    refuse!();
    expect(await writing).toBe(507);
    await until('the file has the path', async () => (await look())?.kind === 'file');
    expect(await prune()).toMatchObject({ pruned: 1, vanished: ['/outer/shape'] });
  });

  it('can be found from the log, should the server finish a move whose connection broke', async () => {
    const file = await world.file(alice, await world.folder(alice, root, 'slow'), 'a.txt');
    await move(file, 'b.txt').expect(200);
    world.upstream.intercept = (req, res, pass) => (req.method === 'MOVE' ? res.destroy() : pass());
    await move(file, 'c.txt').expect(502);
    world.upstream.intercept = undefined;
    const warnings = () => world.logged.filter((line) => line.includes('a move broke off'));
    await until('it is settled', () => warnings().length > 0);
    expect(warnings().map((line) => JSON.parse(line))).toMatchObject([
      { file: file.id, from: '/slow/b.txt', to: '/slow/c.txt' },
    ]);
  });

  it('keeps its record while the move of its folder has not been recorded', async () => {
    const folder = await world.folder(alice, root, 'before');
    const file = await world.file(alice, folder, 'a.txt');
    let finish: (() => void) | undefined;
    world.upstream.intercept = (req, res, pass) => {
      if (req.method === 'MOVE' && req.url === '/before/') {
        const end = res.end.bind(res);
        res.end = () => ((finish = () => void end()), res) as ServerResponse;
      }
      pass();
    };
    const moving = move(folder, 'after').then(({ status }) => status);
    await until('the server has moved it', () => finish);

    expect(await prune()).toMatchObject({ pruned: 0, vanished: [] });
    const before = world.upstream.seen.length;
    const creating = alice
      .post(`/files?name=a.txt&folder=${folder.id}`)
      .send('other')
      .then(({ status }) => status);
    await until('the name is looked at', () => world.upstream.seen.length > before);
    // A second round trip, so that the look has been acted on.
    await prune();
    finish!();
    expect([await moving, await creating]).toEqual([200, 409]);
    expect(await world.sql('SELECT upstream_path FROM files WHERE id = $1', [file.id])).toEqual([
      { upstream_path: '/after/a.txt' },
    ]);
    expect(await read(file)).toBe('some content');
  });

  it('as a folder, says how to restore what was trashed from it', async () => {
    const file = await world.file(alice, await world.folder(alice, root, 'emptied'));
    await trash(file);
    diskAt(world.upstream.folder).remove('/emptied');
    await restore(file).expect(409, /adopt --prune/);
    await prune();
    expect((await restore(file).expect(200)).body.folder).toBe(root.id);
    expect(await read(file)).toBe('some content');
  });
});
