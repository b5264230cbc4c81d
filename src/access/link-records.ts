import { type CredentialRow, showCredential } from '../db/credential-table.js';
import { type Bindings, quickRows, type Sql } from '../db/database.js';
import type { LinkRecord } from '../model/records.js';
import { holdsAll, LINK_NEEDS, maskOnFile } from './rules.js';

export interface PlacedLink {
  link: LinkRecord;
  on: { id: string; name: string };
}

/** The links that meet a condition on `credentials`, oldest first. */
export async function readLinks(sql: Sql, wanted: string, bindings: Bindings): Promise<PlacedLink[]> {
  const found = await quickRows<CredentialRow & { username: string; dormant: boolean; on: PlacedLink['on'] }>(
    sql,
    `WITH links AS (SELECT * FROM credentials WHERE kind = 'link' AND ${wanted}),
     makers AS MATERIALIZED (
       SELECT pair.*, username, json_build_object('id', file.id, 'name', file.name) AS "on",
         NOT ${holdsAll('held.mask', `${LINK_NEEDS}`)} AS dormant
       FROM (SELECT DISTINCT user_id, file_id FROM links) pair
       JOIN users ON users.id = pair.user_id
       JOIN files file ON file.id = pair.file_id
       CROSS JOIN LATERAL (${maskOnFile('pair.user_id')}) held)
     SELECT * FROM links JOIN makers USING (user_id, file_id) ORDER BY created_at`,
    { ...bindings, now: new Date() },
  );
  return found.map((row) => ({ link: showLink(row, row.username, row.dormant), on: row.on }));
}

export function showLink(row: CredentialRow, createdBy: string, dormant: boolean): LinkRecord {
  return {
    ...showCredential(row),
    createdBy,
    hasPassword: row.password_hash !== null,
    ...(row.made_by_token && { madeByToken: row.made_by_token }),
    dormant,
  };
}
