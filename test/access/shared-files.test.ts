import { beforeAll, describe, expect, it } from 'vitest';
import { useWorld, type User } from '../support/world.js';

describe('the pages of what is shared below a folder', () => {
  const world = useWorld();
  let alice: User;
  beforeAll(async () => {
    alice = await world.user('alice');
    await world.user('bob');
  });

  async function fill(name: string, files: number, shared: number) {
    const folder = await world.folder(alice, undefined, name);
    const rows = await world.sql(
      `WITH added AS (
         INSERT INTO files (id, kind, name, folded_name, parent_id, lineage)
         SELECT id, 'file', n, n, $1, ARRAY[$1::uuid, id]
         FROM generate_series(1, ${files}) n, LATERAL (SELECT md5($2::text || n)::uuid AS id) made RETURNING id, name)
       INSERT INTO permissions (user_id, file_id, value)
       SELECT users.id, added.id, 1 FROM added, users WHERE username = 'bob' AND name::int <= ${shared}
       RETURNING file_id`,
      [folder.id, name],
    );
    return { folder, ids: rows.map(({ file_id }): string => file_id).toSorted() };
  }

  it('are whole and in order, for a small folder, a large one, and one that holds few of the grants', async () => {
    const folders = [await fill('small', 9, 5), await fill('busy', 400, 400), await fill('quiet', 200, 5)];
    for (const { folder, ids } of folders) {
      const found: string[] = [];
      const limit = ids.length > 5 ? 15 : 1;
      for (let cursor: string | null = ''; cursor !== null;) {
        const { body } = await alice
          .get(`/-/api/files/${folder.id}/access`)
          .query({ limit, cursor })
          .expect(200);
        found.push(...body.below.items.map(({ file }: { file: { id: string } }) => file.id));
        cursor = body.below.next;
      }
      expect(found).toEqual(ids);
    }
  });
});
