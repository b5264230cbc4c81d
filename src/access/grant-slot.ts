import { getGroup, getUser } from '../db/account-tables.js';
import { rows, type Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import type { Audience, Grantee } from '../model/records.js';
import { LASTING_OWNER } from './ownership.js';
import { UNEXPIRED } from './rules.js';

/** The one row in which a grantee's grant on a file stands. */
export interface Slot {
  table: 'permissions' | 'group_permissions' | 'audience_permissions';
  column: 'user_id' | 'group_id' | 'audience';
  /** What that column holds. */
  key: string;
  /** As records and the trail name the grantee. */
  shown: { user: string } | { group: string } | { audience: Audience };
  userId?: string;
}

export async function slotOf(sql: Sql, grantee: Grantee): Promise<Slot> {
  if ('user' in grantee && typeof grantee.user === 'string') {
    const { id, username } = await getUser(sql, grantee.user);
    return { table: 'permissions', column: 'user_id', key: id, shown: { user: username }, userId: id };
  }
  if ('group' in grantee && typeof grantee.group === 'string') {
    const { id, name } = await getGroup(sql, grantee.group);
    return { table: 'group_permissions', column: 'group_id', key: id, shown: { group: name } };
  }
  const audience = audienceOf(grantee);
  if (audience)
    return { table: 'audience_permissions', column: 'audience', key: audience, shown: { audience } };
  throw new FilewardenError(
    'invalid',
    'A grantee is { user }, { group }, { everyone: true } or { public: true }.',
  );
}

/** `{ public: false }`, from a caller without types, must open nothing. */
export function audienceOf(grantee: Grantee): Audience | undefined {
  if ('user' in grantee || 'group' in grantee) return undefined;
  const flags: Partial<Record<Audience, unknown>> = grantee;
  if (flags.everyone === true) return 'everyone';
  return flags.public === true ? 'public' : undefined;
}

/** What stands in a slot and has not expired. */
export interface ExistingGrant {
  resharedBy: string | null;
  isLastingOwner: boolean;
}

export async function readSlot(
  sql: Sql,
  { table, column, key }: Slot,
  fileId: string,
): Promise<ExistingGrant | undefined> {
  const [grant] = await rows<ExistingGrant>(
    sql,
    `SELECT reshared_by AS "resharedBy", ${LASTING_OWNER} AS "isLastingOwner" FROM ${table}
     WHERE ${column} = :key AND file_id = :fileId AND ${UNEXPIRED}`,
    { key, fileId, now: new Date() },
  );
  return grant;
}
