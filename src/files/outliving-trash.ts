import { type Heir, inheritOwners } from '../access/ownership.js';
import { allowLongStatements, rows, type Sql } from '../db/database.js';
import { fenced, isAmong } from '../db/steering.js';

const PLACE_OF_FOLDER = 'array_position(lineage, :folderId::uuid)';

// From the top down, so that the removals of nested folders take turns, and each sees what the other has lifted.
// The weaker lock lets the inner one make this folder a parent meanwhile.
const HOLD = `
  SELECT id, lineage FROM files WHERE id = ANY (:folderId::uuid || ARRAY(
    SELECT DISTINCT unnest(lineage[${PLACE_OF_FOLDER}:]) FROM files JOIN trash ON file_id = id
    WHERE lineage @> ARRAY[:folderId::uuid]))
  ORDER BY cardinality(lineage), id FOR NO KEY UPDATE`;

const TRASHED_INSIDE = `
  SELECT id, lineage[${PLACE_OF_FOLDER} : cardinality(lineage) - 1] AS folders
  FROM files JOIN trash ON file_id = id WHERE lineage @> ARRAY[:folderId::uuid] AND id <> :folderId`;

const LIFT = `
  UPDATE files SET
    lineage = lineage[1 : ${PLACE_OF_FOLDER} - 1] || lineage[array_position(lineage, top):],
    parent_id = CASE WHEN id = top THEN lineage[${PLACE_OF_FOLDER} - 1] ELSE parent_id END
  FROM ${fenced(`SELECT id AS member, top FROM files, unnest(lineage) top
    WHERE lineage @> ARRAY[:folderId::uuid] AND ${isAmong('top', 'SELECT unnest(:tops::uuid[])')}`)} found
  WHERE id = member AND :folderId = ANY (lineage) AND top = ANY (lineage)`;

/**
 * What was trashed from within a folder outlives it. It will return to the folder above, and keeps its owners.
 * If the folder held any, this gives the folders above it, for the lock that `inheritOwners` asks for.
 */
export async function liftTrashOutOf(
  sql: Sql,
  folderId: string,
  { atMost = Infinity } = {},
): Promise<string[] | undefined> {
  const held = await rows<{ id: string; lineage: string[] }>(sql, HOLD, { folderId });
  const folder = held.find(({ id }) => id === folderId);
  if (!folder || held.length === 1) return undefined;
  const inside = await rows<Heir>(sql, TRASHED_INSIDE, { folderId });
  const trashed = new Set(inside.map(({ id }) => id));
  const heirs = inside.filter(({ folders }) => !folders.some((above) => trashed.has(above))).slice(0, atMost);
  const tops = heirs.map(({ id }) => id);

  // The folder is gone already, so this must go through however much there is.
  await allowLongStatements(sql);
  await rows(sql, LIFT, { folderId, tops });
  await rows(sql, 'UPDATE trash SET lifted = true WHERE file_id = ANY (:tops::uuid[])', { tops });
  // Last, since a revoke would wait for these grants.
  await inheritOwners(sql, heirs);
  return folder.lineage.slice(0, -1);
}
