import { CAPPED_MASK, maskOnFile } from '../access/rules.js';
import { quickRows, type Sql } from '../db/database.js';
import { capOf, type Requester, userIdOf } from '../model/actor.js';
import { READ } from '../model/mask.js';
import type { FileDetails, FileRecord, Page } from '../model/records.js';

type Breadcrumbs = FileDetails['breadcrumbs'];

// Each folder is decided once, however many of the files lie below it.
const READABLE_ABOVE = `
  WITH steps AS MATERIALIZED (
    SELECT files.id AS folder, above, depth FROM files, unnest(lineage) WITH ORDINALITY step (above, depth)
    WHERE files.id = ANY (:folders::uuid[])),
  readable AS MATERIALIZED (
    SELECT file.id, file.name FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
    WHERE file.id = ANY (ARRAY(SELECT above FROM steps)) AND file.trashed_with IS NULL AND ${CAPPED_MASK} & ${READ} <> 0)
  SELECT folder, json_agg(readable ORDER BY depth) AS breadcrumbs
  FROM steps JOIN readable ON readable.id = above GROUP BY folder`;

/** Gives each item the folders above it that the requester can read, from the top down. */
export async function withBreadcrumbs<Item extends FileRecord>(
  sql: Sql,
  requester: Requester,
  { items, next }: Page<Item>,
): Promise<Page<Item & { breadcrumbs: Breadcrumbs }>> {
  const found = await quickRows<{ folder: string; breadcrumbs: Breadcrumbs }>(sql, READABLE_ABOVE, {
    folders: items.flatMap(({ folder }) => folder ?? []),
    user: userIdOf(requester),
    cap: capOf(requester),
    now: new Date(),
  });
  const trails = new Map<string | null, Breadcrumbs>(found.map((row) => [row.folder, row.breadcrumbs]));
  return { items: items.map((item) => ({ ...item, breadcrumbs: trails.get(item.folder) ?? [] })), next };
}
