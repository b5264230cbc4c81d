import { getUser, groupNamesOf, showUser } from '../db/account-tables.js';
import { readTokens } from '../db/credential-table.js';
import type { Sql } from '../db/database.js';
import { type Actor, type Caller, isAdmin, requireAdmin } from '../model/actor.js';
import { NONE, OWNER, type PermissionNames, SHARE } from '../model/mask.js';
import type { Page, PageQuery } from '../model/records.js';
import type { SharedFile, UserAccess } from '../model/reports.js';
import { masksOn, requireBits } from './rights.js';
import { grantsTo, grantsWhere, maskOnFile } from './rules.js';
import { readSharedFiles, withoutPath } from './shared-files.js';

interface Parts {
  database: Sql;
  names: PermissionNames;
}

/** Answers "what can this person reach?", for admins. */
export async function readUserAccess(
  { database, names }: Parts,
  actor: Actor,
  username: string,
  query: PageQuery = {},
): Promise<UserAccess> {
  requireAdmin(actor);
  const user = await getUser(database, username);
  const selection = { grants: grantsTo(':user'), links: 'user_id = :user', bindings: { user: user.id } };
  const { items, next } = await readSharedFiles(database, names, selection, query);
  const masks = await masksOn(
    database,
    { userId: user.id, cap: OWNER },
    items.map(({ file }) => file.id),
  );
  return {
    user: showUser(user),
    groups: await groupNamesOf(database, user.id),
    tokens: await readTokens(database, user.id, names),
    items: items.map((item) => ({ ...item, ...names.show(masks.get(item.file.id) ?? NONE) })),
    next,
  };
}

/**
 * All that the caller has shared or linked. Where they can no longer share, it shows only what they can still take
 * back: their reshares and links, which would wake if they regained the right.
 */
export async function readOwnShares(
  { database, names }: Parts,
  caller: Caller,
  query: PageQuery = {},
): Promise<Page<SharedFile>> {
  requireBits(caller.cap, SHARE, names);
  const mayShare = `EXISTS (
    SELECT FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
    WHERE file.id = made.file_id AND held.mask & ${SHARE} <> 0)`;
  const selection = {
    grants: `SELECT * FROM (${grantsWhere('granted_by = :user', { user: 'user_id <> :user' })}) made
             WHERE ${isAdmin(caller) ? 'true' : `reshared_by IS NOT NULL OR ${mayShare}`}`,
    links: 'user_id = :user',
    bindings: { user: caller.userId },
  };
  const { items, next } = await readSharedFiles(database, names, selection, query);
  if (isAdmin(caller)) return { items, next };

  const masks = await masksOn(
    database,
    caller,
    items.map(({ file }) => file.id),
  );
  return {
    items: items.map((item) => (masks.get(item.file.id) ? withoutPath(item) : withoutName(item))),
    next,
  };
}

function withoutName({ file: { id }, grants, links }: SharedFile): SharedFile {
  const file = { id, name: null };
  return { file, grants: grants.map((grant) => ({ ...grant, from: file })), links };
}
