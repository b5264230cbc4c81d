// What a grantee has in and below a file, apart from a grant on the file itself.
import { recordDeletion } from '../db/audit-table.js';
import type { Change } from '../db/changes.js';
import { quickRows, rows, type Sql } from '../db/database.js';
import { isAmong } from '../db/steering.js';
import type { Actor } from '../model/actor.js';
import type { PermissionNames } from '../model/mask.js';
import type { Revocation } from '../model/reports.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Slot } from './grant-slot.js';
import { LASTING_OWNER, outlastsOwner } from './ownership.js';
import type { Rights } from './rights.js';
import { affectsGrantee } from './reached.js';
import { grantsTo, grantsWhere, UNEXPIRED, withEffect } from './rules.js';

const SUBTREE = 'FROM files WHERE lineage @> ARRAY[:file::uuid]';
const FEW_FILES = 20_000;
const GRANTEE_NAMES = {
  permissions:
    "user_id AS subject_id, (SELECT jsonb_build_object('user', username) FROM users WHERE id = user_id) AS detail",
  group_permissions:
    "NULL::bigint AS subject_id, (SELECT jsonb_build_object('group', name) FROM groups WHERE id = group_id) AS detail",
  audience_permissions: "NULL::bigint AS subject_id, jsonb_build_object('audience', audience) AS detail",
};

/** Each removal shows in the trail of the file that it concerns. */
export async function removeBelow(
  change: Change,
  actor: Actor,
  rights: Rights,
  slot: Slot,
): Promise<NonNullable<Revocation['removedBelow']>> {
  const { sql } = change;
  const bindings = { file: rights.file.id, key: slot.key };
  const within = await isWithin(sql, rights.file);
  const theirs = `${slot.column} = :key AND ${within}`;
  if (rights.ownerUntil) {
    const lasting = await rows(
      sql,
      `SELECT FROM ${slot.table} WHERE ${theirs} AND ${LASTING_OWNER} LIMIT 1`,
      bindings,
    );
    if (lasting.length > 0) throw outlastsOwner(rights, 'remove an owner who has no expiry');
  }

  await affectsGrantee(change, slot);
  const removeGrants = (table: Slot['table'], condition: string): Promise<number> =>
    recordDeletion(
      sql,
      actor,
      'grant.revoke',
      `DELETE FROM ${table} WHERE ${condition} RETURNING file_id, ${GRANTEE_NAMES[table]}`,
      bindings,
    );
  const grants = await removeGrants(slot.table, theirs);
  if (!slot.userId) return { grants, reshares: 0, links: 0 };

  const reshared = `reshared_by = :key AND ${within}`;
  const reshares =
    (await removeGrants('permissions', reshared)) + (await removeGrants('group_permissions', reshared));
  const links = await recordDeletion(
    sql,
    actor,
    'link.revoke',
    `DELETE FROM credentials WHERE kind = 'link' AND user_id = :key AND ${within}
     RETURNING file_id, user_id AS subject_id, jsonb_build_object('link', id) AS detail`,
    bindings,
  );
  return { grants, reshares, links };
}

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
async function isWithin(sql: Sql, { id, kind }: StoredFile): Promise<string> {
  if (kind === 'file') return 'file_id = :file';
  const beyond = await rows(sql, `SELECT ${SUBTREE} OFFSET ${FEW_FILES} LIMIT 1`, { file: id });
  return beyond.length > 0
    ? `EXISTS (SELECT ${SUBTREE} AND files.id = file_id)`
    : isAmong('file_id', `SELECT id ${SUBTREE}`);
}
