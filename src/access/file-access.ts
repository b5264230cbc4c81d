import { quickRows, type Sql } from '../db/database.js';
import { fileWithId } from '../db/file-table.js';
import { type Actor, isAdmin, isCaller, userIdOf } from '../model/actor.js';
import { holds, NONE, OWNER, type PermissionNames, READ, SHARE } from '../model/mask.js';
import { foldName } from '../model/names.js';
import type { GrantRecord, PageQuery } from '../model/records.js';
import type { FileAccess } from '../model/reports.js';
import type { Target } from '../model/stored-file.js';
import type { Explainer } from './explain.js';
import { effectOf } from './grant-records.js';
import { readLinks } from './link-records.js';
import { managerRights, requireBits } from './rights.js';
import { grantsWhere, UNEXPIRED } from './rules.js';
import { readSharedFiles, withoutPath } from './shared-files.js';

interface Parts {
  database: Sql;
  names: PermissionNames;
  explainer: Explainer;
}

/** Answers "who can reach this?", for those who may share it. `query` pages what is below a folder. */
export async function readFileAccess(
  { database, names, explainer }: Parts,
  actor: Actor,
  target: Target,
  query: PageQuery = {},
): Promise<FileAccess> {
  const { file, mask } = await managerRights(database, actor, target);
  requireBits(mask, SHARE, names);
  const named = await explainer.nameFilter(actor, file);
  const grants = await explainer.grantsSeenBy(file, named);

  const ownLinksOf = mask !== OWNER && isCaller(actor) ? actor : undefined;
  const links = await readLinks(database, names, `file_id = ANY (:lineage::uuid[]) AND ${UNEXPIRED}`, {
    lineage: file.lineage,
  });
  const shownLinks = links.filter(({ link }) => !ownLinksOf || link.createdBy === ownLinksOf.username);

  // Both `share` and `read` pass down, so this shows nothing that the caller could not ask file by file.
  const selection = {
    grants: grantsWhere('true'),
    links: ownLinksOf ? 'user_id = :maker' : 'true',
    files: 'lineage @> ARRAY[:folder::uuid] AND id <> :folder',
    bindings: { folder: file.id, maker: userIdOf(actor) },
  };
  const below =
    file.kind === 'folder' && holds(mask, READ)
      ? await readSharedFiles(database, names, selection, query)
      : null;
  const parentId = file.lineage.at(-2);
  const parent = parentId === undefined ? undefined : await fileWithId(database, parentId);

  return {
    file: { id: file.id, name: file.name },
    kind: file.kind,
    team: file.team,
    inTeamFolder: parent?.team ?? false,
    grantees: await byGrantee(database, names, grants),
    links: shownLinks.map(({ link, on }) => ({ ...link, inherited: on.id !== file.id, from: named(on) })),
    otherLinks: links.length - shownLinks.length,
    below: below && !isAdmin(actor) ? { ...below, items: below.items.map(withoutPath) } : below,
  };
}

/** Each grantee once. A user also holds what their groups hold, and all hold what an audience does. */
async function byGrantee(
  sql: Sql,
  names: PermissionNames,
  grants: GrantRecord[],
): Promise<FileAccess['grantees']> {
  const keyOf = ({ user, group, audience }: GrantRecord): string =>
    audience ?? (user === null ? `group ${group}` : `user ${user}`);
  const made = new Map<string, GrantRecord[]>();
  for (const grant of grants) made.set(keyOf(grant), [...(made.get(keyOf(grant)) ?? []), grant]);

  const users = await quickRows<{ username: string; disabled: boolean; groups: string[] }>(
    sql,
    `SELECT username, disabled, ARRAY(
       SELECT 'group ' || name FROM group_members JOIN groups ON groups.id = group_id WHERE user_id = users.id
     ) AS groups FROM users WHERE folded_name = ANY (:names::text[])`,
    { names: grants.flatMap(({ user }) => (user === null ? [] : foldName(user))) },
  );
  const accounts = new Map(users.map((user) => [user.username, user]));

  return [...made].flatMap(([key, [first]]) => {
    if (!first) return [];
    const { user, group, audience } = first;
    const account = user === null ? undefined : accounts.get(user);
    const reachedAs = new Set([
      key,
      ...(account?.groups ?? []),
      ...(audience === 'public' ? [] : ['everyone']),
      'public',
    ]);
    const sources = [...reachedAs].flatMap((other) => made.get(other) ?? []);
    const mask = account?.disabled ? NONE : sources.reduce((held, grant) => held | effectOf(grant), NONE);
    return { user, group, ...(audience && { audience }), ...names.show(mask), sources };
  });
}
