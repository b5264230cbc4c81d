import { z } from 'zod';
import { getUser, groupNamesOf, showUser } from '../db/account-tables.js';
import { readTokens } from '../db/credential-table.js';
import type { Sql } from '../db/database.js';
import { MAX_PAGE_SIZE, paging } from '../db/paging.js';
import { isAmong } from '../db/steering.js';
import { type Actor, type Caller, isAdmin, requireAdmin } from '../model/actor.js';
import { holds, type Mask, NONE, OWNER, type PermissionNames, SHARE } from '../model/mask.js';
import type { Page, PageQuery } from '../model/records.js';
import type { SharedFile, UserAccess } from '../model/reports.js';
import { findSharedFiles, type Selection } from './find-shared.js';
import { masksOn, requireBits } from './rights.js';
import { grantsTo, grantsWhere } from './rules.js';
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
  const made = grantsWhere('granted_by = :user', { user: 'user_id <> :user' });
  const all = { grants: made, links: 'user_id = :user', bindings: { user: caller.userId } };
  if (isAdmin(caller)) return readSharedFiles(database, names, all, query);

  const masks = await masksForPage(database, caller, all, query);
  const sharable = [...masks].flatMap(([id, mask]) => (holds(mask, SHARE) ? id : []));
  const shown = {
    ...all,
    grants: `SELECT * FROM (${made}) made
             WHERE reshared_by IS NOT NULL OR ${isAmong('file_id', 'SELECT unnest(:sharable::uuid[])')}`,
    bindings: { ...all.bindings, sharable },
  };
  const { items, next } = await readSharedFiles(database, names, shown, query);
  return {
    items: items.map((item) => (masks.get(item.file.id) ? withoutPath(item) : withoutName(item))),
    next,
  };
}

/** Decides once for each file, however many grants stand on it, until those that the caller may share fill a page. */
async function masksForPage(
  sql: Sql,
  caller: Caller,
  selection: Selection,
  { cursor, limit = MAX_PAGE_SIZE }: PageQuery,
): Promise<Map<string, Mask>> {
  const { after, fetch } = paging({ cursor, limit }, z.guid());
  const masks = new Map<string, Mask>();
  for (let [last, count, lacking] = [after, fetch, fetch]; lacking > 0; count = MAX_PAGE_SIZE) {
    const ids = (await findSharedFiles(sql, selection, last, count)).map(({ id }) => id);
    for (const [id, mask] of await masksOn(sql, caller, ids)) {
      masks.set(id, mask);
      if (holds(mask, SHARE)) lacking--;
    }
    if (ids.length < count) break;
    last = ids.at(-1);
  }
  return masks;
}

function withoutName({ file: { id }, kind, grants, links }: SharedFile): SharedFile {
  const file = { id, name: null };
  return { file, kind, grants: grants.map((grant) => ({ ...grant, from: file })), links };
}
