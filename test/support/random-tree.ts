import fc from 'fast-check';
import { foldName } from '../../src/model/names.js';
import type { World } from './world.js';

export const PEOPLE = ['ann', 'ben', 'cat', 'dan'];
const PARTS = [
  'a',
  'ab',
  'abc',
  'B',
  "it's",
  '100%',
  '_',
  '\\',
  'a:*',
  '&|!',
  ' ',
  'ß',
  'Отчёт',
  '報告書',
  '😀',
  '0000',
];

/** Gives a function that picks from a list, the same way for the same seed. */
export function picker(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 });
  let next = 0;
  return <Item>(items: readonly Item[]) => items[numbers[next++ % numbers.length]! % items.length]!;
}

export type Pick = ReturnType<typeof picker>;
export type Entry = ReturnType<typeof newEntry>;

function newEntry(pick: Pick, kind: string, above: string[]) {
  const digits = Array.from({ length: 32 }, () => pick('0123456789abcdef'.split(''))).join('');
  const id = digits.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const name = pick(PARTS) + pick(PARTS) + pick(['', '.txt', ' with a rather long ending.txt']);
  return {
    id,
    kind,
    name,
    folded_name: foldName(name),
    size: kind === 'file' ? pick([null, 0, 1, 7, 7, 300, 5e12]) : null,
    updated_at: pick([
      '1969-07-20T20:17:40.000001Z',
      '2024-01-01T00:00:00.000001Z',
      '2024-01-01T00:00:00.000002Z',
      '2300-01-01T00:00:00.000003Z',
    ]),
    parent_id: above.at(-1),
    lineage: [...above, id],
    vanished: pick([true, ...Array<boolean>(14).fill(false)]),
  };
}

/** Replaces all files and grants by random ones, with ties in every order, and reshares in every state. */
export async function plantTree(world: World, pick: Pick) {
  const entries: Entry[] = [];
  for (let made = 0; made < 60; made++) {
    const folders = entries.filter(({ kind }) => kind === 'folder').map(({ lineage }) => lineage);
    entries.push(newEntry(pick, made < 14 ? 'folder' : 'file', pick([[], ...folders])));
  }
  const columns = Object.keys(entries[0]!).join();
  await world.sql('DELETE FROM files');
  await world.sql(
    `INSERT INTO files (${columns}) SELECT ${columns} FROM json_populate_recordset(NULL::files, $1)`,
    [JSON.stringify(entries)],
  );

  const user = () => `(SELECT id FROM users WHERE username = '${pick(PEOPLE)}')`;
  const place = () => `'${pick(pick([entries, entries.slice(0, 14)])).id}'`;
  const terms = () => {
    const value = pick([-1, 1, 1, 2, 3, 4, 9, 11, 15, 32, 33, 43]);
    const expiry = pick(['NULL', 'NULL', "now() + interval '1 day'", "now() - interval '1 day'"]);
    return `${place()}, ${value}, ${expiry}, ${value === -1 ? 'NULL' : pick(['NULL', user()])}`;
  };
  const insert = (table: string, column: string, count: number, row: () => string) =>
    `INSERT INTO ${table} (${column}, file_id, value, expires_at, reshared_by)
     VALUES ${Array.from({ length: count }, () => `(${row()})`).join()} ON CONFLICT DO NOTHING`;
  await world.sql(
    [
      insert('permissions', 'user_id', 70, () => `${user()}, ${terms()}`),
      insert('group_permissions', 'group_id', 6, () => `(SELECT min(id) FROM groups), ${terms()}`),
      insert(
        'audience_permissions',
        'audience',
        2,
        () => `'everyone', ${place()}, ${pick([1, 2, 32])}, NULL, NULL`,
      ),
      insert('audience_permissions', 'audience', 2, () => `'public', ${place()}, 1, NULL, NULL`),
    ].join(';'),
  );
  return entries;
}

/** Three users who hold a session, of whom two are in a group, and one who is disabled. */
export async function addPeople(world: World) {
  const users = [];
  for (const name of PEOPLE) users.push(await world.user(name));
  await world.sql(`
    INSERT INTO groups (name, folded_name) VALUES ('crew', 'crew');
    INSERT INTO group_members SELECT users.id, groups.id FROM users, groups WHERE username IN ('ann', 'ben');
    UPDATE users SET disabled = true WHERE username = 'dan'`);
  return users.slice(0, 3);
}
