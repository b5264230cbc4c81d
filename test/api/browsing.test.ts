import { describe, expect, it } from 'vitest';
import type { Client } from '../support/client.js';
import { useWorld } from '../support/world.js';

const namesOf = (items: { name: string }[]) => items.map(({ name }) => name);

describe('what a file browser asks', () => {
  const world = useWorld();

  it('says where results are, and names only the folders that the caller can read', async () => {
    const [ada, bob] = await Promise.all([world.user(), world.user()]);
    const secret = await world.folder(ada, undefined, 'Layoffs');
    const open = await world.folder(ada, secret, 'Notes');
    const inner = await world.folder(ada, open, 'May');
    await world.file(ada, inner, 'found-deep.txt');
    await world.grant(await world.file(ada, secret, 'found-alone.txt'), bob, 'read');
    await world.grant(secret, bob, 'add');
    await world.grant(open, bob, 'read', 'delete');
    const places = async (client: Client, url: string) =>
      (await client.get(url).expect(200)).body.items.map((item: { breadcrumbs: { name: string }[] }) =>
        namesOf(item.breadcrumbs),
      );

    const search = '/-/api/files?q=found&breadcrumbs=true';
    expect(await places(ada, search)).toEqual([['Layoffs'], ['Layoffs', 'Notes', 'May']]);
    expect(await places(bob, search)).toEqual([[], ['Notes', 'May']]);
    expect((await ada.get('/-/api/files?q=found')).body.items[0]).not.toHaveProperty('breadcrumbs');

    await bob.post(`/-/api/files/${inner.id}/trash`).expect(204);
    expect(await places(ada, '/-/api/trash?breadcrumbs=true')).toEqual([['Layoffs', 'Notes']]);
    expect(await places(bob, '/-/api/trash?breadcrumbs=true')).toEqual([['Notes']]);
  });

  it('looks up the names that would clash, and at the top only among one’s own', async () => {
    const [ada, bob] = await Promise.all([world.user(), world.user()]);
    const folder = await world.folder(ada, undefined, 'Mine');
    for (const name of ['café.txt', 'Upper.txt']) await world.file(ada, folder, name);
    await world.gateway.files.trash(ada.name, (await world.file(ada, folder, 'gone.txt')).id);
    await world.grant(folder, bob, 'read');
    const lookUp = async (client: Client, body: object) =>
      namesOf((await client.post('/-/api/lookup').send(body).expect(200)).body.items);

    const names = ['café.txt'.normalize('NFD'), 'upper.txt', 'gone.txt', 'new.txt'];
    expect(await lookUp(bob, { folder: folder.id, names })).toEqual(['café.txt']);
    expect(await lookUp(ada, { names: ['Mine'] })).toEqual(['Mine']);
    expect(await lookUp(bob, { names: ['Mine'] })).toEqual([]);
    const clash = await ada.post('/files').query({ name: names[0], folder: folder.id }).send('x');
    expect(clash.body).toMatchObject({ status: 409, nameTaken: true });
  });
});

describe('what the file server can do', () => {
  const world = useWorld();

  it('is found by trying, and in a folder only if the gateway’s own place is read-only', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const abilities = async (body: object) =>
      (await ada.post('/-/api/abilities').send(body).expect(200)).body;
    world.upstream.intercept = (req, res, pass) => {
      const refused = req.method === 'MOVE' || (req.method === 'PUT' && !req.url!.includes(folder.id));
      return refused ? void res.writeHead(405).end() : pass();
    };
    expect(await abilities({})).toEqual({ writes: false, moves: false, root: null });
    expect(await abilities({ folder: folder.id })).toEqual({ writes: true, moves: false, root: null });

    world.upstream.intercept = undefined;
    await world.file(ada, folder);
    expect(await abilities({})).toEqual({ writes: true, moves: true, root: null });
  });
});
