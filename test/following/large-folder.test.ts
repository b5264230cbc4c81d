import { pino } from 'pino';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { Changes } from '../../src/db/changes.js';
import { openDatabase, type Sql } from '../../src/db/database.js';
import { Findings } from '../../src/files/follow/findings.js';
import { createMigratedDatabase } from '../support/postgres.js';

const ID = '00000000-0000-4000-8000-000000000000';
const TOP = { id: ID, lineage: [ID], path: '/top' };
const [FOLDERS, FILES, BATCH] = [50, 4250, 50];

let database: Sql;
beforeAll(async () => {
  database = openDatabase({ url: await createMigratedDatabase() }, 2, pino({ level: 'silent' }));
  // Names that differ only in case share their place in the order.
  await database.raw(`
    INSERT INTO files (id, kind, name, folded_name, upstream_path, lineage)
    SELECT id, 'folder', name, name, '/' || name, ARRAY[id]
    FROM (VALUES ('${ID}'::uuid, 'top'), (gen_random_uuid(), 'top 2'), (gen_random_uuid(), 'top0')) tops (id, name);
    INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage)
    SELECT id, kind, name, lower(name), '/top/' || name, '${ID}', ARRAY['${ID}', id] FROM (
      SELECT gen_random_uuid() AS id, CASE WHEN n < ${FOLDERS} THEN 'folder' ELSE 'file' END AS kind,
        (ARRAY['a', 'A'])[1 + n % 2] || n / 2 AS name
      FROM generate_series(0, ${FOLDERS + FILES - 1}) n) made`);
});
afterAll(() => database.destroy());

/** Gives how many rows of `files` the work read. */
function rowsReadBy(work: (findings: Findings) => Promise<void>) {
  return database.transaction(async (transaction) => {
    const soFar = async () => {
      const { rows } = await transaction.raw(
        "SELECT idx_tup_fetch + seq_tup_read AS read FROM pg_stat_xact_user_tables WHERE relname = 'files'",
      );
      return Number(rows[0].read);
    };
    const before = await soFar();
    await work(new Findings({ database: transaction, changes: {} as Changes }));
    return (await soFar()) - before;
  });
}

test.for([
  { only: undefined, folders: FOLDERS, files: FILES },
  { only: 'folder', folders: FOLDERS, files: 0 },
] as const)('going through $folders folders and $files files reads each record once', async (wanted) => {
  const seen: { id: string; kind: string }[] = [];
  const read = await rowsReadBy(async (findings) => {
    for await (const batch of findings.childrenOf(TOP, BATCH, wanted.only)) seen.push(...batch);
  });

  const kinds = [...Array(wanted.folders).fill('folder'), ...Array(wanted.files).fill('file')];
  expect(seen.map(({ kind }) => kind)).toEqual(kinds);
  expect(new Set(seen.map(({ id }) => id)).size).toBe(kinds.length);
  expect(read).toBe(kinds.length);
});

test('all that is in a folder is hidden once it has vanished, and nothing beside it', async () => {
  const findings = new Findings({ database, changes: {} as Changes });
  const hide = async () => {
    let pauses = 0;
    for await (const _batch of findings.hideAllBelow(TOP)) pauses += 1;
    return [pauses, (await database('files').where('vanished', false).pluck('name')).length];
  };
  expect(await hide()).toEqual([0, 3 + FOLDERS + FILES]);
  await database('files').where('id', ID).update({ vanished: true });
  expect(await hide()).toEqual([2, 2]);
});
