// What a grantee has in and below a file, apart from a grant on the file itself.
import { quickRows, rows, type Sql } from '../db/database.js';
import { isAmong } from '../db/steering.js';
import type { PermissionNames } from '../model/mask.js';
import type { Revocation } from '../model/reports.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Slot } from './grant-slot.js';
import { grantsTo, grantsWhere, UNEXPIRED, withEffect } from './rules.js';

const SUBTREE = 'FROM files WHERE lineage @> ARRAY[:file::uuid]';
const FEW_FILES = 20_000;

export async function readRemaining(
  sql: Sql,
  file: StoredFile,
  slot: Slot,
  names: PermissionNames,
): Promise<Revocation['remaining']> {
  const only = (column: Slot['column']): string => (slot.column === column ? `${column} = :key` : 'false');
  const reaching = slot.userId
    ? grantsTo(':key')
    : grantsWhere('true', { user: 'false', group: only('group_id'), audience: only('audience') });
  const within = await isWithin(sql, file);
  const made = grantsWhere('granted_by = :user', { user: 'user_id <> :user' });
  const [found] = await quickRows<{ mask: string; grantsBelow: number; grantsMade: number; links: number }>(
    sql,
    `SELECT
       (SELECT coalesce(bit_or(effective), 0)
        FROM (${withEffect(`SELECT * FROM (${reaching}) reaching WHERE file_id = ANY (:lineage::uuid[])`)}) here) AS mask,
       (SELECT count(*)::int FROM (${reaching}) reaching WHERE :isFolder AND file_id <> :file AND ${within}) AS "grantsBelow",
       (SELECT count(*)::int FROM (${made}) made WHERE ${within}) AS "grantsMade",
       (SELECT count(*)::int FROM credentials
        WHERE kind = 'link' AND user_id = :user AND ${UNEXPIRED} AND ${within}) AS links`,
    {
      key: slot.key,
      user: slot.userId ?? null,
      file: file.id,
      isFolder: file.kind === 'folder',
      lineage: file.lineage,
      now: new Date(),
    },
  );
  if (!found) return null;
  const { mask, ...counts } = found;
  return { ...names.show(BigInt(mask)), ...counts };
}

/** Whether `file_id` is :file or below it. Few files are cheaper to gather than the file of each of many grants. */
export async function isWithin(sql: Sql, { id, kind }: StoredFile): Promise<string> {
  if (kind === 'file') return 'file_id = :file';
  const beyond = await rows(sql, `SELECT ${SUBTREE} OFFSET ${FEW_FILES} LIMIT 1`, { file: id });
  return beyond.length > 0
    ? `EXISTS (SELECT ${SUBTREE} AND files.id = file_id)`
    : isAmong('file_id', `SELECT id ${SUBTREE}`);
}
