import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import type { Changes } from '../../src/db/changes.js';
import { openDatabase } from '../../src/db/database.js';
import { Findings } from '../../src/files/follow/findings.js';
import { createMigratedDatabase } from '../support/postgres.js';

const TOP = '00000000-0000-4000-8000-000000000000';
const [FOLDERS, FILES, BATCH] = [50, 1025, 25];

test.for([
  { only: undefined, folders: FOLDERS, files: FILES },
  { only: 'folder', folders: FOLDERS, files: 0 },
] as const)('going through $folders folders and $files files reads each record once', async (wanted) => {
  const database = openDatabase({ url: await createMigratedDatabase() }, 2, pino({ level: 'silent' }));
  onTestFinished(() => database.destroy());
  // Names that differ only in case share their place in the order.
  await database.raw(`
    INSERT INTO files (id, kind, name, folded_name, upstream_path, lineage)
    VALUES ('${TOP}', 'folder', 'top', 'top', '/top', '{${TOP}}');
    INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage)
    SELECT id, kind, name, lower(name), '/top/' || name, '${TOP}', ARRAY['${TOP}', id] FROM (
      SELECT gen_random_uuid() AS id, CASE WHEN n < ${FOLDERS} THEN 'folder' ELSE 'file' END AS kind,
        (ARRAY['a', 'A'])[1 + n % 2] || n / 2 AS name
      FROM generate_series(0, ${FOLDERS + FILES - 1}) n) made`);

  await database.transaction(async (transaction) => {
    const rowsRead = async () => {
      const { rows } = await transaction.raw(
        "SELECT idx_tup_fetch + seq_tup_read AS read FROM pg_stat_xact_user_tables WHERE relname = 'files'",
      );
      return Number(rows[0].read);
    };
    const findings = new Findings({ database: transaction, changes: {} as Changes });
    const before = await rowsRead();
    const seen = [];
    for await (const batch of findings.childrenOf(
      { id: TOP, lineage: [TOP], path: '/top' },
      BATCH,
      wanted.only,
    ))
      seen.push(...batch);

    const kinds = [...Array(wanted.folders).fill('folder'), ...Array(wanted.files).fill('file')];
    expect(seen.map(({ kind }) => kind)).toEqual(kinds);
    expect(new Set(seen.map(({ id }) => id)).size).toBe(kinds.length);
    expect((await rowsRead()) - before).toBe(kinds.length);
  });
});
