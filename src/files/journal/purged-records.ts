import { MOST_SCOPES } from '../../db/cache.js';
import { lockBranchAndAccounts } from '../../db/changes.js';
import { rows, type Sql } from '../../db/database.js';
import { liftTrashOutOf } from '../outliving-trash.js';

const AT_ONCE = 1000;
/** More, since each of these steps reads all that is left. */
const LIFTED_AT_ONCE = 5000;

const PURGED = 'lineage @> ARRAY[:folderId::uuid] AND trashed_with = :folderId';
// The order keeps Postgres on the index, even where most files share one folder.
const FIRST_CHILD = 'SELECT id FROM files WHERE parent_id = leaf.id ORDER BY kind LIMIT 1';

// From the leaves up. It leaves so many that the last step, which takes the rest, still empties the cache.
const REMOVE_SOME = `
  DELETE FROM files WHERE id = ANY (ARRAY(
    SELECT id FROM files leaf
    WHERE ${PURGED} AND (kind = 'file' OR (${FIRST_CHILD}) IS NULL)
      AND EXISTS (SELECT FROM files WHERE ${PURGED} OFFSET ${MOST_SCOPES + AT_ONCE})
    LIMIT ${AT_ONCE}))
  RETURNING id`;

const IS_LARGE = `SELECT FROM files WHERE lineage @> ARRAY[:folderId::uuid] OFFSET ${AT_ONCE} LIMIT 1`;

/**
 * Removes most records of a large folder that has been purged from the file server. Nobody can reach them,
 * but one transaction for all would keep their grants locked against a revoke for long.
 * @param commit runs one step, which says whether to go on, in a transaction of its own
 */
export async function removeMostPurged(
  folderId: string,
  commit: (step: (sql: Sql) => Promise<boolean>) => Promise<boolean>,
): Promise<void> {
  const findsAny = (query: string): Promise<boolean> =>
    commit(async (sql) => (await rows(sql, query, { folderId })).length > 0);
  if (!(await findsAny(IS_LARGE))) return;
  // First, since a folder cannot go while a trash entry of its own lies in it.
  while (await commit((sql) => liftSome(sql, folderId)));
  while (await findsAny(REMOVE_SOME));
}

async function liftSome(sql: Sql, folderId: string): Promise<boolean> {
  const liftedInto = await liftTrashOutOf(sql, folderId, { atMost: LIFTED_AT_ONCE });
  if (liftedInto) await lockBranchAndAccounts(sql, liftedInto, folderId);
  return liftedInto !== undefined;
}
