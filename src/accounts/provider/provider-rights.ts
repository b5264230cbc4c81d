// The groups and the admin role that the provider gives, and takes back. What was given here is never touched.
import { affectsHolders } from '../../access/reached.js';
import type { GroupRow } from '../../db/account-tables.js';
import type { Change } from '../../db/changes.js';
import { rows, type Sql } from '../../db/database.js';
import { foldName } from '../../model/names.js';
import type { Person } from './claims.js';
import type { Tied } from './tie-table.js';

export type ProviderRights = Pick<Person, 'groups' | 'admin'>;

export const NO_RIGHTS: ProviderRights = { groups: [], admin: false };

/** Marks an entry of the trail as the provider's doing. */
export const BY_PROVIDER = { by: 'provider' };

interface Difference {
  create: string[];
  join: GroupRow[];
  leave: GroupRow[];
  /** Named by the provider, but kept by hand here. */
  local: string[];
  isEmpty: boolean;
}

export async function differenceFrom(
  sql: Sql,
  { user, tie }: Tied,
  rights: ProviderRights,
): Promise<Difference> {
  const wanted = new Map(rights.groups.map((name) => [foldName(name), name]));
  // A group that an admin made ahead of the first login, to share with it, has no members yet.
  const known = await rows<GroupRow & { from_provider: boolean | null; open: boolean }>(
    sql,
    `SELECT groups.id, name, folded_name, from_provider,
       coalesce(tied, NOT EXISTS (SELECT FROM group_members other WHERE other.group_id = groups.id)) AS open
     FROM groups LEFT JOIN group_members ON group_id = groups.id AND user_id = :userId
     WHERE folded_name = ANY(:names::text[]) OR from_provider`,
    { userId: user.id, names: [...wanted.keys()] },
  );
  const existing = new Set(known.map((group) => group.folded_name));
  const lacking = known.filter((group) => group.from_provider === null);
  const create = [...wanted].flatMap(([folded, name]) => (existing.has(folded) ? [] : name));
  const join = lacking.filter((group) => group.open);
  const leave = known.filter((group) => !wanted.has(group.folded_name));
  const roleHolds = rights.admin ? user.admin && tie.gave_admin : !tie.gave_admin;
  return {
    create,
    join,
    leave,
    local: lacking.filter((group) => !group.open).map((group) => group.name),
    isEmpty: roleHolds && create.length + join.length + leave.length === 0,
  };
}

/** For a change that runs alone. */
export async function applyRights(
  change: Change,
  tied: Tied,
  rights: ProviderRights,
  cause: object = BY_PROVIDER,
): Promise<void> {
  const { sql, record } = change;
  const { user, tie } = tied;
  const { create, join, leave, isEmpty } = await differenceFrom(sql, tied, rights);
  if (isEmpty) return;
  const note = (action: string, group?: GroupRow): Promise<void> =>
    record({ action, subjectId: user.id, detail: { group: group?.name, user: user.username, ...cause } });

  const fresh = create.map((name) => ({ name, folded_name: foldName(name) }));
  const created = fresh.length > 0 ? await sql('groups').insert(fresh).returning<GroupRow[]>('*') : [];
  const joined = [...created, ...join];
  if (joined.length > 0) {
    await sql('groups').whereIn('id', idsOf(joined)).update({ tied: true });
    await sql('group_members').insert(
      joined.map((group) => ({ group_id: group.id, user_id: user.id, from_provider: true })),
    );
  }
  await sql('group_members').where('user_id', user.id).whereIn('group_id', idsOf(leave)).delete();
  for (const group of created) await note('group.create', group);
  for (const group of joined) await note('group.join', group);
  for (const group of leave) await note('group.leave', group);

  await sql('provider_ties').where('user_id', user.id).update({ gave_admin: rights.admin });
  if (user.admin !== rights.admin && (rights.admin || tie.gave_admin)) {
    await sql('users').where('id', user.id).update({ admin: rights.admin, updated_at: sql.fn.now() });
    await note(rights.admin ? 'user.promote' : 'user.demote');
  }
  await affectsHolders(change, { users: [user.id] });
}

function idsOf(groups: GroupRow[]): string[] {
  return groups.map((group) => group.id);
}
