// Every file keeps an owner. Only a user's grant without expiry counts, since a group can empty and time
// passes. Owners pass down, so it is enough that each top-level entry has one.
import { frequentRows, rows, type Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { OWNER } from '../model/mask.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Rights } from './rights.js';
import { grantsTo } from './rules.js';

export const LASTING_OWNER = `value = ${OWNER} AND expires_at IS NULL`;

const REPLACING_ANY_GRANT = `ON CONFLICT (user_id, file_id) DO UPDATE SET value = ${OWNER}, expires_at = NULL,
  reshared_by = NULL, granted_by = NULL, made_by_token = NULL, updated_at = now()`;

/** @param besides a user whose grant is about to go */
export async function requireLastingOwner(
  sql: Sql,
  file: StoredFile,
  { besides }: { besides?: string } = {},
): Promise<void> {
  if (file.lineage.length > 1) return;
  const owners = sql('permissions').where('file_id', file.id).whereRaw(LASTING_OWNER);
  if (await owners.whereNot('user_id', besides ?? null).first('id')) return;
  throw new FilewardenError(
    'conflict',
    `${file.name} would be left without an owner. Make another user an owner first, with no expiry.`,
  );
}

/** The top-level entries that would have no owner without this user. A record that only waits for a save is none. */
export function solelyOwned(sql: Sql, userId: string): Promise<{ id: string; inTrash: boolean }[]> {
  return rows(
    sql,
    `SELECT files.id, trashed_with IS NOT NULL AS "inTrash"
     FROM permissions JOIN files ON files.id = file_id AND parent_id IS NULL
     WHERE user_id = :userId AND ${LASTING_OWNER} AND NOT EXISTS (
       SELECT FROM permissions WHERE file_id = files.id AND user_id <> :userId AND ${LASTING_OWNER})
       AND (trashed_with IS NULL OR EXISTS (SELECT FROM trash WHERE file_id = files.id))`,
    { userId },
  );
}

/** Whether a user owns any of these files without expiry, by their own grant or a group's. */
export async function ownsLastingly(sql: Sql, userId: string, fileIds: readonly string[]): Promise<boolean> {
  const select = `SELECT FROM (${grantsTo(':userId', ':fileIds::uuid[]')}) held WHERE ${LASTING_OWNER} LIMIT 1`;
  return (await rows(sql, select, { userId, fileIds, now: new Date() })).length > 0;
}

/** Gives whether that changed any grant. */
export async function makeOwner(sql: Sql, userId: string, fileIds: readonly string[]): Promise<boolean> {
  const changed = await frequentRows(
    sql,
    `INSERT INTO permissions AS held (user_id, file_id, value) SELECT :userId, unnest(:fileIds::uuid[]), ${OWNER}
     ${REPLACING_ANY_GRANT}
     WHERE held.value <> ${OWNER} OR num_nonnulls(held.expires_at, held.reshared_by, held.granted_by, held.made_by_token) > 0
     RETURNING file_id`,
    { userId, fileIds },
  );
  return changed.length > 0;
}

/** As `makeOwner`, but passes over files that others delete meanwhile. Gives how many it handed over. */
export async function handOver(sql: Sql, userId: string, files: readonly { id: string }[]): Promise<number> {
  const hold = 'SELECT id FROM files WHERE id = ANY (:ids::uuid[]) FOR KEY SHARE';
  const held = await rows<{ id: string }>(sql, hold, { ids: files.map(({ id }) => id) });
  await makeOwner(
    sql,
    userId,
    held.map(({ id }) => id),
  );
  return held.length;
}

/** A file, and the folders that it no longer lies in. */
export interface Heir {
  id: string;
  folders: string[];
}

const OWNERS = `SELECT FROM permissions WHERE file_id = ANY (:folders::uuid[]) AND ${LASTING_OWNER}`;
/** Gives a row if one of them went while it waited. */
const HOLD_OWNERS_OR_MISS = `
  SELECT WHERE (SELECT count(*) FROM (${OWNERS} FOR SHARE) held) < (SELECT count(*) FROM (${OWNERS}) seen)`;

/**
 * Makes the lasting owners of each heir's folders its own. A revoke, or the removal of an owner, cannot see the new
 * grants yet, so this holds the ones that it copies, and the caller must `lockBranchAndAccounts` before it commits.
 */
export async function inheritOwners(sql: Sql, heirs: readonly Heir[]): Promise<void> {
  const folders = [...new Set(heirs.flatMap((heir) => heir.folders))];
  // A statement that has waited for an owner's removal cannot see their successor. Only the next one can.
  while ((await rows(sql, HOLD_OWNERS_OR_MISS, { folders })).length > 0);
  await rows(
    sql,
    `INSERT INTO permissions (user_id, file_id, value)
     SELECT user_id, heir.id, ${OWNER} FROM json_to_recordset(:heirs) heir (id uuid, folders uuid[])
     CROSS JOIN LATERAL (SELECT DISTINCT user_id FROM (
       SELECT user_id FROM permissions WHERE file_id = ANY (folders) AND ${LASTING_OWNER} FOR SHARE) held) owners
     ${REPLACING_ANY_GRANT}`,
    { heirs: JSON.stringify(heirs) },
  );
}

/** An owner whose time runs out must not be able to leave the file to nobody but themself. */
export function outlastsOwner({ ownerUntil }: Rights, what: string): FilewardenError {
  const until = ownerUntil?.toISOString();
  return new FilewardenError('forbidden', `You are an owner only until ${until}, so you cannot ${what}.`, {
    extra: { ownerUntil: until },
  });
}
