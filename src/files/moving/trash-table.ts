import { z } from 'zod';
import { CAPPED_MASK, maskOnFile, ownedFiles } from '../../access/rules.js';
import { quickRows, rows, type Sql } from '../../db/database.js';
import { STORED_FILE } from '../../db/file-table.js';
import { foldersFrom } from '../../db/folder-tree.js';
import { paging } from '../../db/paging.js';
import { anyAmong, fenced } from '../../db/steering.js';
import { NoSuchFile } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { DELETE, OWNER } from '../../model/mask.js';
import type { Page, PageQuery } from '../../model/records.js';
import type { StoredFile } from '../../model/stored-file.js';

export interface Trashed {
  file: StoredFile;
  mask: string;
  topPath: string | null;
  lifted: boolean;
  trashedAt: Date;
  trashedBy: string | null;
}

/** So many of everyone's latest entries are read first. */
const GLANCE = 3000;
const LATEST_FIRST = 'ORDER BY trashed_at DESC, file_id DESC';
const OWNED = ownedFiles(':user');

// These two only spare the decision for what is surely someone else's. The second reads nothing of theirs.
const MAY_BE_SEEN = `(trashed_by = :user OR ${anyAmong('file.lineage', OWNED)})`;
const WITHIN_REACH = `
  SELECT file_id FROM trash WHERE trashed_by = :user UNION ALL ${OWNED}
  UNION ALL SELECT id FROM files WHERE parent_id = ANY (ARRAY(${foldersFrom(OWNED)})) AND vanished`;

const select = (where: string, entries = 'trash'): string => `
  SELECT ${STORED_FILE} AS file, ${CAPPED_MASK} AS mask, top_path AS "topPath", lifted, trashed_at AS "trashedAt", username AS "trashedBy"
  FROM ${entries} JOIN files file ON file.id = file_id LEFT JOIN users ON users.id = trashed_by
  CROSS JOIN LATERAL (${maskOnFile(':user', { evenInTrash: true })}) held
  WHERE ${where} AND (${CAPPED_MASK} = ${OWNER} OR (trashed_by = :user AND ${CAPPED_MASK} & ${DELETE} <> 0))`;

/** Only for its owners, and for whoever trashed it while they still hold `delete` there. To others it does not exist. */
export async function readTrashed(sql: Sql, { userId, cap }: Caller, id: string): Promise<Trashed> {
  const [trashed] = await rows<Trashed>(sql, select('file_id = :id'), {
    id,
    user: userId,
    cap,
    now: new Date(),
  });
  if (!trashed) throw new NoSuchFile();
  return trashed;
}

/** The latest first. */
export async function listTrashed<Item>(
  sql: Sql,
  { userId, cap }: Caller,
  query: PageQuery,
  show: (trashed: Trashed) => Item,
): Promise<Page<Item>> {
  const { after, fetch, page } = paging(query, z.tuple([z.iso.datetime(), z.guid()]));
  const bindings = {
    user: userId,
    cap,
    now: new Date(),
    at: after ? new Date(after[0]) : null,
    id: after?.[1] ?? null,
  };
  const latest = (where = 'true'): string =>
    `SELECT * FROM trash WHERE ${where} AND ${after ? '(trashed_at, file_id) < (:at, :id)' : 'true'} ${LATEST_FIRST}`;
  const findAmong = (entries: string): Promise<Trashed[]> =>
    quickRows(sql, `${select(MAY_BE_SEEN, `${entries} trash`)} ${LATEST_FIRST} LIMIT ${fetch}`, bindings);

  let found = await findAmong(`(${latest()} LIMIT ${GLANCE})`);
  // Half, since entries may have left the trash since the glance.
  const crowd = `${latest()} OFFSET ${GLANCE / 2} LIMIT 1`;
  if (found.length < fetch && (await quickRows(sql, crowd, bindings)).length > 0)
    found = await findAmong(fenced(latest(`file_id = ANY (ARRAY(${WITHIN_REACH}))`)));
  return page(found, ({ trashedAt, file }) => [trashedAt.toISOString(), file.id], show);
}
