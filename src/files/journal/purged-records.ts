import { MOST_SCOPES } from '../../db/cache.js';
import { lockBranchAndAccounts } from '../../db/changes.js';
import { type Bindings, rows, type Sql } from '../../db/database.js';
import { liftTrashOutOf } from '../outliving-trash.js';

const AT_ONCE = 1000;
/** More, since each of these steps reads all that is left. */
const LIFTED_AT_ONCE = 5000;
/** A search reads all that is left, so one serves many steps. */
const FOUND_AT_ONCE = 50_000;

const PURGED = 'lineage @> ARRAY[:folderId::uuid] AND trashed_with = :folderId';
// The order keeps Postgres on the index, even where most files share one folder.
const FIRST_CHILD = 'SELECT id FROM files WHERE parent_id = leaf.id ORDER BY kind LIMIT 1';

// It leaves so many that the last step, which takes the rest, still empties the cache.
const FIND_DEEPEST = `
  SELECT id FROM (SELECT id, cardinality(lineage) AS depth FROM files WHERE ${PURGED} ORDER BY depth OFFSET ${MOST_SCOPES + 1}) deeper
  ORDER BY depth DESC LIMIT ${FOUND_AT_ONCE}`;

const REMOVE_LEAVES = `
  DELETE FROM files WHERE id = ANY (ARRAY(
    SELECT id FROM files leaf
    WHERE id = ANY (:ids::uuid[]) AND trashed_with = :folderId AND (kind = 'file' OR (${FIRST_CHILD}) IS NULL)
    ORDER BY cardinality(lineage) DESC LIMIT ${AT_ONCE}))
  RETURNING id`;

const IS_LARGE = `SELECT id FROM files WHERE lineage @> ARRAY[:folderId::uuid] OFFSET ${AT_ONCE} LIMIT 1`;

/**
 * Removes most records of a large folder that has been purged from the file server. Nobody can reach them,
 * but one transaction for all would keep their grants locked against a revoke for long.
 * @param commit runs one step in a transaction of its own
 */
export async function removeMostPurged(
  folderId: string,
  commit: <Result>(step: (sql: Sql) => Promise<Result>) => Promise<Result>,
): Promise<void> {
  const idsOf = async (query: string, bindings: Bindings = {}): Promise<string[]> =>
    (await commit((sql) => rows<{ id: string }>(sql, query, { folderId, ...bindings }))).map(({ id }) => id);
  if ((await idsOf(IS_LARGE)).length === 0) return;
  // First, since a folder cannot go while a trash entry of its own lies in it.
  while (await commit((sql) => liftSome(sql, folderId)));

  let due = await idsOf(FIND_DEEPEST);
  while (due.length >= AT_ONCE) {
    // More than a step takes, since some of them still hold others.
    const removed = new Set(await idsOf(REMOVE_LEAVES, { ids: due.slice(0, 2 * AT_ONCE) }));
    if (removed.size === 0) return;
    due = due.filter((id) => !removed.has(id));
    if (due.length < AT_ONCE) due = await idsOf(FIND_DEEPEST);
  }
}

async function liftSome(sql: Sql, folderId: string): Promise<boolean> {
  const liftedInto = await liftTrashOutOf(sql, folderId, { atMost: LIFTED_AT_ONCE });
  if (liftedInto) await lockBranchAndAccounts(sql, liftedInto, folderId);
  return liftedInto !== undefined;
}
