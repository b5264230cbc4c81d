import { beforeAll, describe, expect, it } from 'vitest';
import { type User, useWorld } from '../support/world.js';

const IN_ORDER = [
  '0',
  '9 lives',
  '10 lives',
  'a.txt',
  'a (2).txt',
  'a (10).txt',
  'Éclair',
  'Ep 1.mkv',
  'ep 02.mkv',
  'Ep 3 part 9.mkv',
  'Ep 3 part 11.mkv',
  'Ep １０.mkv',
  'Ep 99999999.mkv',
  'Ep 100000000.mkv',
  `Ep ${'9'.repeat(30)}.mkv`,
  `Ep 1${'0'.repeat(30)}.mkv`,
  'Ep A.mkv',
  'v1.9.2',
  'v1.10.0',
  'z1'.repeat(127),
  '日本 2',
  '日本 12',
];

describe('natural order', () => {
  const world = useWorld();
  let ada: User;
  let folder: { id: string };

  beforeAll(async () => {
    ada = await world.user();
    folder = await world.folder(ada, undefined, 'Shows');
    for (const name of ['Season 10', 'Season 2']) await world.folder(ada, folder, name);
    for (const name of IN_ORDER.toReversed()) await world.file(ada, folder, name);
  });

  async function pagedNames(query: object) {
    const names: string[] = [];
    let cursor: string | undefined;
    do {
      const { body } = await ada
        .get('/-/api/files')
        .query({ sort: 'natural', limit: 5, cursor, ...query })
        .expect(200);
      names.push(...body.items.map(({ name }: { name: string }) => name));
      cursor = body.next ?? undefined;
    } while (cursor);
    return names;
  }

  it('pages through a folder both ways, and through a search', async () => {
    expect(await pagedNames({ folder: folder.id })).toEqual(['Season 2', 'Season 10', ...IN_ORDER]);
    expect(await pagedNames({ folder: folder.id, order: 'desc' })).toEqual([
      'Season 10',
      'Season 2',
      ...IN_ORDER.toReversed(),
    ]);
    expect(await pagedNames({ q: 'mkv' })).toEqual(IN_ORDER.filter((name) => name.endsWith('mkv')));
    expect((await pagedNames({ folder: folder.id, sort: 'name' })).slice(0, 2)).toEqual([
      'Season 10',
      'Season 2',
    ]);
  });

  it('follows a new name, and loses none of the names that count as equal', async () => {
    const takes = await world.folder(ada);
    const first = await world.file(ada, takes, 'take 1');
    const equals = ['take 7', 'take 07', 'take 007'];
    for (const name of equals) await world.file(ada, takes, name);
    await ada.post(`/-/api/files/${first.id}/move`).send({ name: 'take 12' }).expect(200);
    const names = await pagedNames({ folder: takes.id, limit: 1 });
    expect([names.slice(0, 3).toSorted(), names.slice(3)]).toEqual([equals.toSorted(), ['take 12']]);
  });
});
