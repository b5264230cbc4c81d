// The registry's side of a move, a trashing and a restore.
import { inheritOwners, makeOwner, ownsLastingly } from '../../access/ownership.js';
import { EVERYTHING, MOST_SCOPES } from '../../db/cache.js';
import { type Change, lockBranch, lockBranchAndAccounts } from '../../db/changes.js';
import { allowLongStatements, rows, type Sql } from '../../db/database.js';
import { fileWithId, scopesOf } from '../../db/file-table.js';
import { foldName } from '../../model/names.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { Recorded } from '../registry.js';
import { IS_SET_ASIDE, SET_ASIDE_MARKS } from '../set-aside.js';
import { authorIdOf, type Place, type Plan } from './plan.js';

/** What was trashed earlier, inside the thing that moves, keeps its own place in the trash. */
const TRAVELS = 'trashed_with IS NOT DISTINCT FROM :was::uuid';
const MARKS = "coalesce(substring(upstream_path FROM :marks), '')";

// All that is in the trash counts as vanished. What had vanished before it went there with its folder is marked by a
// slash at the end of its path, so that it is still known to be gone once the folder is restored.
export const HAD_VANISHED = "upstream_path LIKE '%/'";
export const UNMARKED_PATH = "rtrim(upstream_path, '/')";
const MARK_IF_VANISHED = "CASE WHEN :becomes::uuid <> id AND vanished THEN '/' ELSE '' END";

const RELOCATE = `
  UPDATE files SET
    lineage = :folders::uuid[] || lineage[array_position(lineage, :id::uuid):],
    parent_id = CASE WHEN id = :id THEN :parent::uuid ELSE parent_id END,
    upstream_path = CASE
      WHEN NOT (${TRAVELS}) THEN upstream_path
      WHEN ${IS_SET_ASIDE} THEN ${MARKS} || :to || substr(upstream_path, length(${MARKS}) + length(:from) + 1)
      ELSE :to || substr(${UNMARKED_PATH}, length(:from) + 1) || ${MARK_IF_VANISHED} END,
    vanished = (vanished AND (:was::uuid IS NULL OR ${HAD_VANISHED}))
      OR NOT (${TRAVELS}) OR :becomes::uuid IS NOT NULL OR ${IS_SET_ASIDE},
    trashed_with = CASE WHEN ${TRAVELS} THEN :becomes::uuid ELSE trashed_with END`;

export async function relocate(change: Change, plan: Plan, to: Place): Promise<Recorded | undefined> {
  const { sql, record } = change;
  const { action, file } = plan;
  const authorId = authorIdOf(plan);
  // The file server has moved it already, so this must go through however large the folder is.
  await allowLongStatements(sql);

  const parent = to.folders.at(-1);
  const folder = parent ? await fileWithId(sql, parent) : undefined;
  const folders = folder?.lineage ?? [];
  const moving = file.kind === 'file' ? 'id = :id' : 'lineage @> ARRAY[:id::uuid]';
  await affectsFiles(change, moving, file.id);
  await rows(sql, `${RELOCATE} WHERE ${moving}`, {
    id: file.id,
    folders,
    parent: folder?.id ?? null,
    from: plan.path,
    to: to.path,
    marks: SET_ASIDE_MARKS,
    was: action === 'restore' ? file.id : null,
    becomes: action === 'trash' ? file.id : null,
  });
  // What leaves all folders takes its owners from those that it was in.
  const movedOut = action === 'move' && !folder && file.lineage.length > 1;
  // Only now, or a large move would hold off every revoke above it. Until it commits, others see the old place,
  // and the journal keeps both places as they are. So a change of rights that got in first simply came first.
  if (movedOut) await lockBranchAndAccounts(sql, file.lineage.slice(0, -1), file.id);
  else await lockBranch(sql, to.folders, file.id);
  // By itself, since Postgres works out the natural key of every row whose name a statement sets.
  await sql('files')
    .where('id', file.id)
    .whereNot('name', to.name)
    .update({ name: to.name, folded_name: foldName(to.name) });

  if (action === 'restore') await sql('trash').where('file_id', file.id).delete();
  if (action === 'trash') {
    await sql('trash').insert({
      file_id: file.id,
      top_path: folder ? null : plan.path,
      trashed_by: authorId,
      trashed_at: new Date(),
    });
  }
  const owned = movedOut && (await giveOwner(sql, file, authorId));

  // One entry, which the owners of both places see.
  const lineage = [...new Set([...file.lineage.slice(0, -1), ...folders]), file.id];
  const detail = { from: to.name === file.name ? undefined : file.name };
  await record({ action: `${file.kind}.${action}`, file: { id: file.id, name: to.name, lineage }, detail });
  await affectsFiles(change, moving, file.id);

  const stored = await fileWithId(sql, file.id);
  return stored && { file: stored, owned };
}

/** Outside any folder it inherits no owner. Its mover becomes one, unless they have been removed since it began. */
async function giveOwner(sql: Sql, { id, lineage }: Plan['file'], moverId: string | null): Promise<boolean> {
  const stillOwns = moverId !== null && (await ownsLastingly(sql, moverId, lineage));
  await (stillOwns
    ? makeOwner(sql, moverId, [id])
    : inheritOwners(sql, [{ id, folders: lineage.slice(0, -1) }]));
  return stillOwns;
}

/** By their ids, and by the paths that they have now. */
async function affectsFiles({ sql, affects }: Change, which: string, id: string): Promise<void> {
  const files = await rows<Pick<StoredFile, 'id' | 'path'>>(
    sql,
    `WITH found AS MATERIALIZED (SELECT id, upstream_path AS path FROM files WHERE ${which})
     SELECT * FROM found LIMIT ${MOST_SCOPES}`,
    { id },
  );
  affects(...(files.length < MOST_SCOPES ? files.flatMap(scopesOf) : [EVERYTHING]));
}
