// What a user holds, as SQL. The decision, the listings and `explain` are all built from these fragments,
// so they cannot disagree. Arguments are SQL written in this project, never input. All need the binding
// :now, so that one clock, the gateway's, rules both these queries and the cache.
import { SHARE } from '../model/mask.js';

const GRANT = 'file_id, value, expires_at, reshared_by';
const UNEXPIRED = '(expires_at IS NULL OR expires_at > :now)';

/** The unexpired grants to a user and to the user's groups; with `lineage`, those on these files only. */
export function grantsTo(user: string, lineage?: string): string {
  const wanted = lineage ? `file_id = ANY (${lineage}) AND ${UNEXPIRED}` : UNEXPIRED;
  return `
    SELECT ${GRANT}, user_id, NULL::bigint AS group_id FROM permissions WHERE user_id = ${user} AND ${wanted}
    UNION ALL
    SELECT ${GRANT}, NULL, group_id FROM group_permissions
    WHERE group_id = ANY (ARRAY(SELECT group_id FROM group_members WHERE user_id = ${user})) AND ${wanted}`;
}

/** The unexpired grants to anyone on these files. */
export function grantsOn(lineage: string): string {
  const wanted = `file_id = ANY (${lineage}) AND ${UNEXPIRED}`;
  return `
    SELECT ${GRANT}, user_id, NULL::bigint AS group_id FROM permissions WHERE ${wanted}
    UNION ALL
    SELECT ${GRANT}, NULL, group_id FROM group_permissions WHERE ${wanted}`;
}

/**
 * Adds what each grant gives now (`effective`) and when that may change by itself (`valid_until`).
 * A reshare gives no more than its maker holds from owners on the same file, and nothing once the maker
 * has lost `share` or is disabled.
 */
export function withEffect(grants: string): string {
  return `
    SELECT given.*,
      CASE WHEN given.reshared_by IS NULL THEN given.value
           WHEN maker.mask & ${SHARE} <> 0 THEN given.value & maker.mask
           ELSE 0 END AS effective,
      least(given.expires_at, maker.expires_at) AS valid_until
    FROM (${grants}) given
    CROSS JOIN LATERAL (
      SELECT bit_or(own.value) AS mask, min(own.expires_at) AS expires_at
      FROM files shared CROSS JOIN LATERAL (${grantsTo('given.reshared_by', 'shared.lineage')}) own
      WHERE given.reshared_by IS NOT NULL AND shared.id = given.file_id AND own.reshared_by IS NULL
        AND ${isEnabled('given.reshared_by')}
    ) maker`;
}

/**
 * One row: a user's `mask` on the row `file`, the part that passes down from `above`, the part that
 * comes straight `from_owners`, and `valid_until`.
 */
export function maskOnFile(user: string): string {
  return `
    SELECT coalesce(bit_or(effective), 0) AS mask,
      coalesce(bit_or(effective) FILTER (WHERE file_id <> file.id), 0) AS above,
      coalesce(bit_or(effective) FILTER (WHERE reshared_by IS NULL), 0) AS from_owners,
      min(valid_until) AS valid_until
    FROM (${withEffect(grantsTo(user, 'file.lineage'))}) reaching
    WHERE ${isEnabled(user)}`;
}

function isEnabled(user: string): string {
  return `EXISTS (SELECT FROM users WHERE users.id = ${user} AND NOT disabled)`;
}
