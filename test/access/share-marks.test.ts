import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { useWorld, type User } from '../support/world.js';

describe('what the sharing views ask', () => {
  const world = useWorld();
  let ada: User, ben: User;
  beforeAll(
    async () => void ([ada, ben] = await Promise.all([world.user('ada.king-lovelace'), world.user('ben')])),
  );

  async function marks(user: User, ...files: { id: string }[]) {
    const { body } = await user
      .get(`/-/api/sharing?${files.map(({ id }) => `id=${id}`).join('&')}`)
      .expect(200);
    const kinds = (mark: Record<string, unknown>) => Object.keys(mark).filter((key) => mark[key] === true);
    return files.map(({ id }) => body.items.filter((mark: { id: string }) => mark.id === id).flatMap(kinds));
  }

  it('marks what others can reach, here or from above, and only for those who may share it', async () => {
    const folder = await world.folder(ada);
    const [inside, own, open] = [await world.file(ada, folder), await world.file(ada), await world.file(ada)];
    await world.gateway.links.create(ada.name, folder.id);
    await world.grant(inside, ben, 'read');
    await world.gateway.grants.set(open.id, { public: true }, ['read']);
    const asked = [folder, inside, own, open, { id: randomUUID() }];
    expect(await marks(ada, ...asked)).toEqual([['links'], ['people', 'links'], [], ['public'], []]);
    expect(await marks(ben, ...asked)).toEqual([[], [], [], [], []]);
    await world.grant(inside, ben, 'share');
    expect(await marks(ben, folder, inside)).toEqual([[], ['people', 'links']]);
  });

  it('pages what someone has shared, past the files that they may no longer share', async () => {
    const cat = await world.user();
    const kept = [];
    for (let made = 0; made < 8; made++) {
      const file = await world.file(ada);
      await world.grant(file, cat, 'owner');
      await cat
        .put(`/-/api/files/${file.id}/permissions/users/ben`)
        .send({ permissions: ['read'] })
        .expect(200);
      if (made < 3) kept.push(file.id);
      else await world.grant(file, cat, 'read');
    }
    const pages = [];
    for (let cursor: string | undefined = ''; cursor !== undefined;) {
      const { items, next } = await world.gateway.users.shares(cat.name, { limit: 1, cursor });
      pages.push(items.map(({ file }) => file.id));
      cursor = next ?? undefined;
    }
    expect(pages).toEqual(kept.toSorted().map((id) => [id]));
  });

  it('finds users and groups by the start of any word of their names', async () => {
    await world.gateway.groups.create('Équipe Finance');
    const found = async (list: string, query: object) =>
      (await ben.get(`/-/api/${list}`).query(query).expect(200)).body.items.flatMap(Object.values);
    for (const words of ['LOVE', 'king', 'love ada', 'ada.k'])
      expect(await found('users', { words })).toEqual([ada.name]);
    for (const words of ['lace', '%', 'ada ben']) expect(await found('users', { words })).toEqual([]);
    expect(await found('users', { q: 'love' })).toEqual([]);
    expect(await found('groups', { words: 'fin équ' })).toEqual(['Équipe Finance']);
  });
});
