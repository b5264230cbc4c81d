import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, withToken } from '../support/client.js';
import { useWorld, type User } from '../support/world.js';

async function names(client: Client, query: string) {
  const found: string[] = [];
  for (let cursor: string | null = ''; cursor !== null;) {
    const { body } = await client
      .get(`/-/api/files?limit=2&${query}${cursor && `&cursor=${cursor}`}`)
      .expect(200);
    found.push(...body.items.map((item: { name: string }) => item.name));
    cursor = body.next;
  }
  return found;
}

describe('listings', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let top: { id: string };

  beforeAll(async () => {
    [alice, bob] = [await world.user('alice'), await world.user('bob')];
    top = await world.folder(alice, undefined, 'top');
    const inner = await world.folder(alice, top, 'zoo');
    await world.file(alice, inner, 'Re\u0301sume\u0301 100%.txt');
    const shared = await world.file(alice, top, 'b.txt', '1');
    await world.file(alice, top, 'C.txt', '333');
    await world.file(alice, top, 'a.txt', '22');
    await world.file(bob, undefined, 'own.txt');
    await world.grant(inner, bob, 'read');
    await world.grant(shared, bob, 'read', 'share');
  });

  it.each([
    ['', ['zoo', 'a.txt', 'b.txt', 'C.txt']],
    ['order=desc', ['zoo', 'C.txt', 'b.txt', 'a.txt']],
    ['sort=size', ['zoo', 'b.txt', 'a.txt', 'C.txt']],
    ['sort=updated&order=desc', ['zoo', 'a.txt', 'C.txt', 'b.txt']],
  ])('pages through a folder with "%s", folders first', async (query, expected) => {
    expect(await names(alice, `folder=${top.id}&${query}`)).toEqual(expected);
  });

  it.each([
    ['', ['zoo', 'b.txt', 'own.txt']],
    ['has=share', ['b.txt', 'own.txt']],
    ['has=read,delete', ['own.txt']],
    ['owned=true', ['own.txt']],
    ['owned=false', ['zoo', 'b.txt']],
    ['q=.TXT', ['b.txt', 'own.txt', 'Re\u0301sume\u0301 100%.txt']],
    ['q=r%C3%A9sum%C3%A9', ['Re\u0301sume\u0301 100%.txt']],
    ['q=%25', ['Re\u0301sume\u0301 100%.txt']],
    ['q=_', []],
  ])('shows only what the caller holds for "%s"', async (query, expected) => {
    expect(await names(bob, query)).toEqual(expected);
  });

  it('finds what is held deep inside a folder that gives less', async () => {
    const carol = await world.user();
    await world.grant(top, carol, 'read');
    await world.gateway.grants.set(`/${top.id}/a.txt`, { user: carol.name }, ['edit']);
    expect(await names(carol, '')).toEqual(['top']);
    expect(await names(carol, 'has=read,edit')).toEqual(['a.txt']);
    expect(await names(carol, `has=edit&folder=${top.id}`)).toEqual(['a.txt']);
    expect(await names(carol, `q=o&folder=${top.id}`)).toEqual(['zoo']);
  });

  it('fills its pages past grants that give nothing any more', async () => {
    const [maker, receiver] = [await world.user(), await world.user()];
    for (const name of ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']) {
      const file = await world.file(alice, undefined, name);
      await world.grant(file, maker, 'read', 'share');
      await maker
        .put(`/-/api/files/${file.id}/permissions/users/${receiver.name}`)
        .send({ permissions: ['read'] });
      if (!'egh'.includes(name)) await world.grant(file, maker, 'read');
    }
    expect((await receiver.get('/-/api/files?limit=2')).body.items).toMatchObject([
      { name: 'e' },
      { name: 'g' },
    ]);
    expect(await names(receiver, '')).toEqual(['e', 'g', 'h']);
  });

  it('leaves out what has vanished from the server, until it is back', async () => {
    const user = await world.user();
    const folder = await world.folder(user, undefined, 'kept');
    const [inner, loose] = [await world.file(user, folder, 'x1'), await world.file(user, undefined, 'x2')];
    const listed = async (vanished: boolean) => {
      await world.sql(`UPDATE files SET vanished = ${vanished} WHERE id IN ('${inner.id}', '${loose.id}')`);
      return Promise.all(['', 'q=x', `folder=${folder.id}`].map((query) => names(user, query)));
    };
    expect(await listed(true)).toEqual([['kept'], [], []]);
    expect(await listed(false)).toEqual([['kept', 'x2'], ['x1', 'x2'], ['x1']]);
  });

  it('finds a folder held with edit when asked for add, and not the other way round', async () => {
    const user = await world.user();
    await world.grant(await world.folder(alice, undefined, 'editable'), user, 'edit');
    await world.grant(await world.folder(alice, undefined, 'box'), user, 'add');
    expect(await names(user, 'has=add')).toEqual(['box', 'editable']);
    expect(await names(user, 'has=edit')).toEqual(['editable']);
  });

  it.each(['size', 'updated'])(
    'tells no %s of what is held without read, by order or by cursor',
    async (sort) => {
      const [reader, blind] = [await world.user(), await world.user()];
      const { token } = await world.gateway.tokens.create(reader.name, {
        name: 'blind',
        permissions: ['edit'],
      });
      const files = [];
      for (const content of ['1', '22', '333', '4444']) {
        const file = await world.file(alice, undefined, content, content);
        await world.grant(file, reader, 'read', 'edit');
        await world.grant(file, blind, 'edit');
        files.push(file);
      }
      const byId = files.toSorted((a, b) => (a.id < b.id ? -1 : 1));
      const middle = sort === 'size' ? '2' : `${Date.parse(files[2]!.updatedAt!)}000`;
      const forged = Buffer.from(JSON.stringify([true, middle, files[0]!.id])).toString('base64url');
      const beyondForged = async (client: Client) =>
        (await client.get(`/-/api/files?sort=${sort}&cursor=${forged}`).expect(200)).body.items;

      expect(await names(reader, `sort=${sort}`)).toEqual(['1', '22', '333', '4444']);
      expect(await beyondForged(reader)).not.toEqual([]);
      for (const client of [blind, withToken(world.url, token)]) {
        expect(await names(client, `sort=${sort}`)).toEqual(byId.map(({ name }) => name));
        const { next } = (await client.get(`/-/api/files?sort=${sort}&limit=1`)).body;
        expect(JSON.parse(Buffer.from(next, 'base64url').toString())).toEqual([true, '0', byId[0]!.id]);
        expect(await beyondForged(client)).toEqual([]);
      }
    },
  );

  it('shows a drop box by name alone, and nothing that is in it', async () => {
    const dropper = await world.user();
    await world.grant(top, dropper, 'edit');
    expect((await dropper.get('/-/api/files')).body.items).toMatchObject([{ name: 'top', updatedAt: null }]);
    expect(await names(dropper, 'q=txt')).toEqual([]);
  });
});
