// Whose cached rights a change can make wrong. The change's locks keep the answer true until it commits.
import { EVERYTHING, MOST_SCOPES, userScope } from '../db/cache.js';
import type { Change } from '../db/changes.js';
import { frequentRows } from '../db/database.js';
import { scopesOf } from '../db/file-table.js';
import type { StoredFile } from '../model/stored-file.js';
import { ANY_PUBLIC } from './decision.js';
import type { Slot } from './grant-slot.js';

/** The scope of what rests on which folders have grants, whoever holds them. */
export const FOLDER_GRANTS = 'folder grants';

/** A reshare is capped by what its maker holds from owners, never by another reshare, so one step is all. */
const REACHED = `
  WITH holders AS MATERIALIZED (
    SELECT unnest(:users::bigint[]) AS id
    UNION ALL SELECT user_id FROM group_members WHERE group_id = ANY (:groups::bigint[]) LIMIT ${MOST_SCOPES})
  SELECT id FROM holders
  UNION ALL SELECT user_id FROM permissions WHERE reshared_by = ANY (ARRAY(SELECT id FROM holders))
  UNION ALL SELECT user_id FROM group_members WHERE group_id = ANY (ARRAY(
    SELECT group_id FROM group_permissions WHERE reshared_by = ANY (ARRAY(SELECT id FROM holders))))
  LIMIT ${MOST_SCOPES}`;

/**
 * For a change to what these users, and the members of these groups, hold. It also reaches all to whom they have
 * passed something on. Call it before deleting a membership or a reshare that it must see.
 */
export async function affectsHolders(
  { sql, affects }: Change,
  { users = [], groups = [] }: { users?: readonly string[]; groups?: readonly string[] },
): Promise<void> {
  const reached = await frequentRows<{ id: string }>(sql, REACHED, { users, groups });
  affects(...(reached.length < MOST_SCOPES ? reached.map(({ id }) => userScope(id)) : [EVERYTHING]));
}

/** For a change to one grant. On a file it costs that file, and on a folder the people who hold it. */
export async function affectsGrant(change: Change, file: StoredFile, slot: Slot): Promise<void> {
  if (file.kind === 'folder') await affectsGrantee(change, slot);
  else change.affects(...scopesOf(file), ...(slot.key === 'public' ? [ANY_PUBLIC] : []));
}

/** For a change to a grantee's grants that reaches more files than are worth naming. */
export async function affectsGrantee(
  change: Change,
  { column, key }: Pick<Slot, 'column' | 'key'>,
): Promise<void> {
  if (column === 'audience') return change.affects(EVERYTHING);
  change.affects(FOLDER_GRANTS);
  await affectsHolders(change, column === 'user_id' ? { users: [key] } : { groups: [key] });
}
