// What a user holds, as SQL. The decision, the listings and `explain` are all built from these fragments,
// so they cannot disagree. Arguments are SQL written in this project, never input. All need the binding
// :now, so that one clock, the gateway's, rules both these queries and the cache.
import { ADD, EDIT, type Mask, OWNER, SHARE } from '../model/mask.js';

export const UNEXPIRED = '(expires_at IS NULL OR expires_at > :now)';

/** What a link's maker must keep holding for the link to work. */
export function linkNeeds(cap: Mask): Mask {
  return cap | SHARE;
}

/** The unexpired grants that meet `wanted`, and what is asked of each kind of grantee. */
export function grantsWhere(
  wanted: string,
  { user = 'true', group = 'true', audience = 'true' } = {},
): string {
  const from = (table: string, grantee: string, condition: string): string => `
    SELECT file_id, value, expires_at, reshared_by, granted_by, made_by_token, ${grantee}
    FROM ${table} WHERE ${condition} AND ${wanted} AND ${UNEXPIRED}`;
  return [
    from('permissions', 'user_id, NULL::bigint AS group_id, NULL::text AS audience', user),
    from('group_permissions', 'NULL, group_id, NULL', group),
    from('audience_permissions', 'NULL, NULL, audience', audience),
  ].join(' UNION ALL ');
}

/**
 * The grants that reach a user: their own, their groups', everyone's and the public's. A null user is
 * anonymous, and gets only the last. With `lineage`, those on these files only.
 */
export function grantsTo(user: string, lineage?: string): string {
  return grantsWhere(lineage ? `file_id = ANY (${lineage})` : 'true', {
    user: `user_id = ${user}`,
    group: `group_id = ANY (ARRAY(SELECT group_id FROM group_members WHERE user_id = ${user}))`,
    audience: `(audience = 'public' OR ${user}::bigint IS NOT NULL)`,
  });
}

/** The grants to anyone on these files. */
export function grantsOn(lineage: string): string {
  return grantsWhere(`file_id = ANY (${lineage})`);
}

/** Selects the ids of the files on which a grant makes this user an owner. */
export function ownedFiles(user: string): string {
  return `SELECT file_id FROM (${grantsTo(user)}) given WHERE value = ${OWNER}`;
}

/** `narrow` of model/mask.ts. */
export function narrowed(mask: string, cap: string): string {
  const bothAdd = `${mask} & ${EDIT | ADD} <> 0 AND ${cap} & ${EDIT | ADD} <> 0`;
  return `(${mask} & ${cap} | CASE WHEN ${mask} & ${cap} & ${EDIT} = 0 AND ${bothAdd} THEN ${ADD} ELSE 0 END)`;
}

/** `holds` of model/mask.ts. */
export function holdsAll(mask: string, needed: string): string {
  return `((${mask} | CASE WHEN ${mask} & ${EDIT} <> 0 THEN ${ADD} ELSE 0 END) & ${needed} = ${needed})`;
}

/** The mask of the row `held`, for a credential with the cap `:cap`. No cap takes away what is public. */
export const CAPPED_MASK = `(${narrowed('held.mask', ':cap::bigint')} | held.public)`;

/**
 * Adds what each grant gives now (`effective`) and when that may change by itself (`valid_until`).
 * A reshare gives no more than its maker holds from owners on the same file, and nothing once the maker
 * has lost `share` or is disabled.
 * @param toItsEnd counts only those of the maker's grants that last as long as the reshare does
 */
export function withEffect(grants: string, { toItsEnd = false } = {}): string {
  const lasting = toItsEnd ? ' AND (own.expires_at IS NULL OR own.expires_at >= given.expires_at)' : '';
  return `
    SELECT given.*,
      CASE WHEN given.reshared_by IS NULL THEN given.value
           WHEN maker.mask & ${SHARE} <> 0 THEN ${narrowed('given.value', 'maker.mask')}
           ELSE 0 END AS effective,
      least(given.expires_at, maker.expires_at) AS valid_until
    FROM (${grants}) given
    CROSS JOIN LATERAL (
      SELECT bit_or(own.value) AS mask, min(own.expires_at) AS expires_at
      FROM files shared CROSS JOIN LATERAL (${grantsTo('given.reshared_by', 'shared.lineage')}) own
      WHERE given.reshared_by IS NOT NULL AND shared.id = given.file_id AND own.reshared_by IS NULL${lasting}
        AND ${isEnabled('given.reshared_by')}
    ) maker`;
}

/**
 * One row: a user's `mask` on the row `file`, the part that passes down from `above`, the part that
 * comes straight `from_owners`, the part that is `public`, `valid_until`, and for an owner whose time
 * runs out, `owner_until`. Nobody holds anything on what is in the trash.
 */
export function maskOnFile(user: string, { evenInTrash = false } = {}): string {
  return `
    SELECT coalesce(bit_or(effective), 0) AS mask,
      coalesce(bit_or(effective) FILTER (WHERE file_id <> file.id), 0) AS above,
      coalesce(bit_or(effective) FILTER (WHERE reshared_by IS NULL), 0) AS from_owners,
      coalesce(bit_or(effective) FILTER (WHERE audience = 'public'), 0) AS public,
      min(valid_until) AS valid_until,
      CASE WHEN every(expires_at IS NOT NULL) FILTER (WHERE value = ${OWNER})
           THEN max(expires_at) FILTER (WHERE value = ${OWNER}) END AS owner_until
    FROM (${withEffect(grantsTo(user, 'file.lineage'))}) reaching
    WHERE (${user}::bigint IS NULL OR ${isEnabled(user)}) AND ${evenInTrash ? 'true' : 'file.trashed_with IS NULL'}`;
}

function isEnabled(user: string): string {
  return `EXISTS (SELECT FROM users WHERE users.id = ${user} AND NOT disabled)`;
}
