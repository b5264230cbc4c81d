// The top of /-/dav/: what the catalog lists as the caller's topmost files and folders.
import { masksOn } from '../access/rights.js';
import { grantsTo } from '../access/rules.js';
import { quickRows, rows, type Sql } from '../db/database.js';
import { selectFiles, STORED_FILE } from '../db/file-table.js';
import { MAX_PAGE_SIZE } from '../db/paging.js';
import type { Turns } from '../db/turns.js';
import type { Catalog } from '../files/catalog.js';
import { withFreedNames } from '../files/save-traces.js';
import type { Caller } from '../model/actor.js';
import { holds, NONE, OWNER, READ } from '../model/mask.js';
import { foldName } from '../model/names.js';
import { MAX_NAME_BYTES } from '../model/paths.js';
import { isUuid, type StoredFile } from '../model/stored-file.js';
import { namesBehind, uniqueNames } from './unique-names.js';

/** A name with a few marks. */
const LONGEST_NAME = 2 * MAX_NAME_BYTES;

export interface HoldingParts {
  database: Sql;
  catalog: Catalog;
  turns: Turns;
}

export type Holding = StoredFile & { readable: boolean };

export async function listHoldings(
  { database, catalog, turns }: HoldingParts,
  caller: Caller,
): Promise<Map<string, Holding>> {
  const holdings: Holding[] = [];
  let cursor: string | undefined;
  do {
    cursor = await turns.take(caller, async () => {
      const { items, next } = await catalog.list(caller, { cursor, limit: MAX_PAGE_SIZE });
      const masks = new Map(items.map(({ id, mask }) => [id, BigInt(mask)]));
      for (const file of await selectFiles(database, 'id = ANY (:ids::uuid[])', { ids: [...masks.keys()] }))
        holdings.push({ ...file, readable: holds(masks.get(file.id) ?? NONE, READ) });
      return next ?? undefined;
    });
  } while (cursor);
  return byName(database, caller, holdings);
}

/** What `listHoldings` has under this name, found without listing the rest. It grants nothing. */
export async function findHolding(
  { database, turns }: HoldingParts,
  caller: Caller,
  spelling: string,
): Promise<StoredFile | undefined> {
  if (spelling.length > LONGEST_NAME) return undefined;
  const name = spelling.normalize('NFC');
  const names = namesBehind(name);
  return turns.take(caller, async () => {
    const granted = await quickRows<{ file: StoredFile }>(
      database,
      `SELECT ${STORED_FILE} AS file FROM files file WHERE NOT vanished AND id IN (SELECT file_id FROM (${grantsTo(':user')}) given)
         AND ((kind IN ('file', 'folder') AND folded_name = ANY (:folded::text[])) OR id = ANY (:ids::uuid[]))`,
      { user: caller.userId, folded: names.map(foldName), ids: names.filter(isUuid), now: new Date() },
    );
    const files = granted.map(({ file }) => file);
    const masks = await masksOn(
      database,
      caller,
      files.flatMap(({ lineage }) => lineage.slice(-2)),
    );
    const topmost = files.filter(({ id, lineage }) => {
      const [mask = NONE, above = NONE] = [masks.get(id), masks.get(lineage.at(-2) ?? '')];
      return mask !== NONE && (above === NONE || !holds(above, mask & READ));
    });
    return (await byName(database, caller, topmost)).get(name);
  });
}

async function byName<File extends StoredFile>(
  sql: Sql,
  caller: Caller,
  files: readonly File[],
): Promise<Map<string, File>> {
  const ids = files.map(({ id }) => id);
  // A save frees the document's name for a moment, and what it writes next must not go to a stranger's namesake.
  const yielding = ids.length > 0 ? await withFreedNames(sql, caller, ids) : [];
  const own = ids.length > 1 || yielding.length > 0 ? await ownAmong(sql, caller, ids) : [];
  return uniqueNames(files, own, new Set(yielding));
}

/** What the caller owns without another user having made it so, the oldest first. */
async function ownAmong(sql: Sql, { userId }: Caller, ids: readonly string[]): Promise<string[]> {
  const own = await rows<{ id: string }>(
    sql,
    `SELECT file_id AS id FROM permissions WHERE user_id = :userId AND file_id = ANY (:ids::uuid[])
       AND value = ${OWNER} AND coalesce(granted_by, user_id) = user_id ORDER BY created_at, file_id`,
    { userId, ids },
  );
  return own.map(({ id }) => id);
}
