import { type Bindings, quickRows, type Sql } from '../db/database.js';
import type { Mask, PermissionNames } from '../model/mask.js';
import type { Audience, GrantRecord } from '../model/records.js';
import { withEffect } from './rules.js';

interface Row {
  file_id: string;
  file_name: string;
  username: string | null;
  group_name: string | null;
  audience: Audience | null;
  maker: string | null;
  made_by_token: GrantRecord['madeByToken'] | null;
  value: string;
  effective: string;
  expires_at: Date | null;
}

/**
 * Describes the grants that `grants` selects, the deepest first.
 * @param seenFrom the file on which a grant does not count as inherited; without it, none does
 */
export async function readGrants(
  sql: Sql,
  names: PermissionNames,
  grants: string,
  bindings: Bindings,
  seenFrom?: string,
): Promise<GrantRecord[]> {
  const found = await quickRows<Row>(
    sql,
    `SELECT g.*, files.name AS file_name, users.username, groups.name AS group_name, maker.username AS maker
     FROM (${withEffect(grants)}) g
     JOIN files ON files.id = g.file_id
     LEFT JOIN users ON users.id = g.user_id
     LEFT JOIN groups ON groups.id = g.group_id
     LEFT JOIN users maker ON maker.id = g.reshared_by
     ORDER BY cardinality(files.lineage) DESC, users.folded_name, groups.folded_name, audience`,
    { ...bindings, now: new Date() },
  );
  return found.map((row) => ({
    user: row.username,
    group: row.group_name,
    ...(row.audience && { audience: row.audience }),
    ...names.show(BigInt(row.value)),
    expiresAt: row.expires_at?.toISOString() ?? null,
    resharedBy: row.maker,
    ...(row.made_by_token && { madeByToken: row.made_by_token }),
    effective: names.show(BigInt(row.effective)),
    inherited: seenFrom !== undefined && row.file_id !== seenFrom,
    from: { id: row.file_id, name: row.file_name },
  }));
}

export function effectOf({ effective }: GrantRecord): Mask {
  return BigInt.asIntN(64, BigInt(effective.mask));
}
