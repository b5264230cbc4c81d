import type { Permit } from '../../access/permit.js';
import { rows, type Sql } from '../../db/database.js';
import { EDIT, holds } from '../../model/mask.js';
import { foldName } from '../../model/names.js';
import { nameTaken } from '../../upstream/failures.js';
import type { Plan } from './plan.js';

/**
 * Names that differ only in case share their place in the journal, so a slow upload to one keeps all writers off the
 * other. Whoever may only add to a folder must have no such hold on what is in it, and finds those names taken.
 */
export async function requireNoLookAlike(sql: Sql, plan: Plan, permits: readonly Permit[]): Promise<void> {
  const { action, file, to } = plan;
  const folderId = action === 'create' ? file.lineage.at(-2) : to?.folders.at(-1);
  const folder = permits.find(({ access }) => access?.file.id === folderId)?.access;
  if (!folder || holds(folder.mask, EDIT)) return;
  const alike = await rows(
    sql,
    `SELECT FROM files WHERE parent_id = :folder AND kind IN ('file', 'folder') AND folded_name = :folded
       AND NOT vanished AND id <> :id LIMIT 1`,
    { folder: folder.file.id, folded: foldName((to ?? file).name), id: file.id },
  );
  if (alike.length > 0) throw nameTaken();
}
