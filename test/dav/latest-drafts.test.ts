import { expect, it } from 'vitest';
import { useSharedFolders } from '../support/dav-scene.js';

const { estate, share } = useSharedFolders('');

it.each([
  [999, 'new'],
  [1000, 404],
])(
  'after %i later uploads, a save that deletes the document leaves its link with %s',
  async (later, left) => {
    const { drive, linked, idOf } = await share();
    await drive.put('/doc.tmp', 'new');
    await estate.sql(
      `WITH made AS (
       INSERT INTO files (id, kind, name, folded_name, lineage)
       SELECT id, 'file', id, id, ARRAY[id] FROM (SELECT gen_random_uuid() AS id FROM generate_series(1, $2)) ids
       RETURNING id)
     INSERT INTO drafts (file_id, credential_id, at)
     SELECT id, credential_id, at + interval '1 ms' FROM made, drafts WHERE file_id = $1`,
      [await idOf('doc.tmp'), later],
    );

    expect([await drive.status('DELETE', '/doc.txt'), await drive.move('/doc.tmp', '/doc.txt')]).toEqual([
      204, 201,
    ]);
    expect([await linked(), await drive.read('/doc.txt')]).toEqual([left, 'new']);
  },
);
