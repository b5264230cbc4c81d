import { type CredentialRow, showCredential } from '../db/credential-table.js';
import { type Bindings, quickRows, type Sql } from '../db/database.js';
import { type PermissionNames, SHARE } from '../model/mask.js';
import type { LinkRecord } from '../model/records.js';
import { holdsAll, maskOnFile } from './rules.js';

export interface OptionsRow {
  link_id: string;
  page: boolean;
  sealed_secret: string | null;
  max_size: string | null;
  received_size: string;
  received_files: number;
}

/** A link that was made before links had options has no row for them. */
export type LinkRow = CredentialRow & { [Column in keyof OptionsRow]: OptionsRow[Column] | null };

export interface PlacedLink {
  link: LinkRecord;
  on: { id: string; name: string };
}

/** The links that meet a condition on `credentials`, oldest first. */
export async function readLinks(
  sql: Sql,
  names: PermissionNames,
  wanted: string,
  bindings: Bindings,
): Promise<PlacedLink[]> {
  const found = await quickRows<LinkRow & { username: string; dormant: boolean; on: PlacedLink['on'] }>(
    sql,
    `WITH links AS (SELECT * FROM credentials WHERE kind = 'link' AND ${wanted}),
     makers AS MATERIALIZED (
       SELECT pair.*, username, json_build_object('id', file.id, 'name', file.name) AS "on", held.mask
       FROM (SELECT DISTINCT user_id, file_id FROM links) pair
       JOIN users ON users.id = pair.user_id
       JOIN files file ON file.id = pair.file_id
       CROSS JOIN LATERAL (${maskOnFile('pair.user_id')}) held)
     SELECT *, NOT ${holdsAll('mask', `(cap | ${SHARE})`)} AS dormant
     FROM links JOIN makers USING (user_id, file_id) LEFT JOIN link_options ON link_id = links.id
     ORDER BY created_at`,
    { ...bindings, now: new Date() },
  );
  return found.map((row) => ({ link: showLink(row, names, row.username, row.dormant), on: row.on }));
}

export function showLink(
  row: LinkRow,
  names: PermissionNames,
  createdBy: string,
  dormant: boolean,
): LinkRecord {
  return {
    ...showCredential(row),
    label: row.label,
    permissions: names.of(BigInt(row.cap)),
    createdBy,
    hasPassword: row.password_hash !== null,
    keepUrl: row.sealed_secret !== null,
    page: row.page ?? false,
    ...(row.max_size !== null && {
      maxSize: Number(row.max_size),
      received: { files: row.received_files ?? 0, size: Number(row.received_size) },
    }),
    ...(row.made_by_token && { madeByToken: row.made_by_token }),
    dormant,
  };
}
