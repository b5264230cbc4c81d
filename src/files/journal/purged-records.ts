import { MOST_SCOPES } from '../../db/cache.js';
import { rows, type Sql } from '../../db/database.js';

const AT_ONCE = 1000;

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

/**
 * Removes some records of a large folder that has been purged from the file server, and says whether to go on.
 * Nobody can reach them, but one transaction for all would keep their grants locked against a revoke for long.
 */
export async function removeSomePurged(database: Sql, folderId: string): Promise<boolean> {
  return (await rows(database, REMOVE_SOME, { folderId })).length > 0;
}
