// Removes what a grantee has in and below a file, a bounded part at a time.
import { recordDeletion } from '../db/audit-table.js';
import type { Change } from '../db/changes.js';
import { type Bindings, rows, type Sql } from '../db/database.js';
import type { Actor } from '../model/actor.js';
import type { Revocation } from '../model/reports.js';
import { isWithin } from './below.js';
import type { Slot } from './grant-slot.js';
import { LASTING_OWNER, outlastsOwner } from './ownership.js';
import { affectsGrantee } from './reached.js';
import type { Rights } from './rights.js';

/** So few that another change gets the lock within one of its attempts. */
const REMOVED_AT_ONCE = 250;
/** A search may pass over all that the grantee has elsewhere, so one serves many steps. */
const FOUND_AT_ONCE = 50_000;
const IS_STILL_WITHIN = '(SELECT :file::uuid = ANY (lineage) FROM files WHERE files.id = file_id)';

/** For each table, the column that tells one grantee's rows apart, and what the trail says of a removed row. */
const TABLES = {
  permissions: {
    id: 'id',
    event:
      "user_id AS subject_id, (SELECT jsonb_build_object('user', username) FROM users WHERE id = user_id) AS detail",
  },
  group_permissions: {
    id: 'id',
    event:
      "NULL::bigint AS subject_id, (SELECT jsonb_build_object('group', name) FROM groups WHERE id = group_id) AS detail",
  },
  audience_permissions: {
    id: 'file_id',
    event: "NULL::bigint AS subject_id, jsonb_build_object('audience', audience) AS detail",
  },
  credentials: { id: 'id', event: "user_id AS subject_id, jsonb_build_object('link', id) AS detail" },
};

type Removed = NonNullable<Revocation['removedBelow']>;

/** One kind of row that the grantee has. */
interface Holding {
  countsAs: keyof Removed;
  table: keyof typeof TABLES;
  theirs: string;
}

interface Found {
  /** Its place in `holdingsOf`. */
  holding: number;
  id: string;
}

export interface Removal {
  removed: Removed;
  waiting: Found[];
  /** A search has found no more than was then removed, under the same lock. So nothing is left, however new. */
  finished: boolean;
}

export const NOT_BEGUN: Removal = {
  removed: { grants: 0, reshares: 0, links: 0 },
  waiting: [],
  finished: false,
};

/** Takes the next step. Each removal shows in the trail of the file that it concerns. */
export async function removeSomeBelow(
  change: Change,
  actor: Actor,
  { slot, ...rights }: Rights & { slot: Slot },
  earlier: Removal,
): Promise<Removal> {
  const searches = earlier.waiting.length === 0;
  const found = searches ? await search(change.sql, rights, slot) : earlier.waiting;
  const [due, waiting] = [found.slice(0, REMOVED_AT_ONCE), found.slice(REMOVED_AT_ONCE)];

  if (due.length > 0) await affectsGrantee(change, slot);
  const removed = { ...earlier.removed };
  for (const [place, holding] of holdingsOf(slot).entries()) {
    const ids = due.filter((row) => row.holding === place).map((row) => row.id);
    if (ids.length === 0) continue;
    const { countsAs, table, theirs } = holding;
    // An earlier step found these, and no lock has been held since.
    const condition = `${TABLES[table].id} = ANY (:ids) AND ${theirs} AND ${IS_STILL_WITHIN}`;
    const bindings = { file: rights.file.id, key: slot.key, ids };
    await requireNoOwnerOutlasts(change.sql, rights, holding, condition, bindings);
    removed[countsAs] += await recordDeletion(
      change.sql,
      actor,
      countsAs === 'links' ? 'link.revoke' : 'grant.revoke',
      `DELETE FROM ${table} WHERE ${condition} RETURNING file_id, ${TABLES[table].event}`,
      bindings,
    );
  }
  return { removed, waiting, finished: searches && waiting.length === 0 };
}

function holdingsOf({ table, column, userId }: Slot): Holding[] {
  const grants: Holding = { countsAs: 'grants', table, theirs: `${column} = :key AND file_id <> :file` };
  if (!userId) return [grants];
  return [
    grants,
    {
      countsAs: 'reshares',
      table: 'permissions',
      theirs: 'reshared_by = :key AND NOT (user_id = :key AND file_id = :file)',
    },
    { countsAs: 'reshares', table: 'group_permissions', theirs: 'reshared_by = :key' },
    { countsAs: 'links', table: 'credentials', theirs: "kind = 'link' AND user_id = :key" },
  ];
}

async function search(sql: Sql, rights: Rights, slot: Slot): Promise<Found[]> {
  const within = await isWithin(sql, rights.file);
  const bindings = { file: rights.file.id, key: slot.key };
  const selects = [];
  for (const [place, holding] of holdingsOf(slot).entries()) {
    const { table, theirs } = holding;
    const condition = `${theirs} AND ${within}`;
    // A refusal must come before the first step has removed anything.
    await requireNoOwnerOutlasts(sql, rights, holding, condition, bindings);
    selects.push(
      `SELECT ${place} AS holding, ${TABLES[table].id}::text AS id FROM ${table} WHERE ${condition}`,
    );
  }
  return rows(sql, `${selects.join(' UNION ALL ')} LIMIT ${FOUND_AT_ONCE}`, bindings);
}

async function requireNoOwnerOutlasts(
  sql: Sql,
  rights: Rights,
  { countsAs, table }: Holding,
  condition: string,
  bindings: Bindings,
): Promise<void> {
  if (!rights.ownerUntil || countsAs !== 'grants') return;
  const select = `SELECT FROM ${table} WHERE ${condition} AND ${LASTING_OWNER} LIMIT 1`;
  if ((await rows(sql, select, bindings)).length > 0)
    throw outlastsOwner(rights, 'remove an owner who has no expiry');
}
