import { z } from 'zod';
import { CAPPED_MASK, grantsTo, maskOnFile } from '../../access/rules.js';
import { quickRows, rows, type Sql } from '../../db/database.js';
import { STORED_FILE } from '../../db/file-table.js';
import { paging } from '../../db/paging.js';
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

const select = (where: string): string => `
  SELECT ${STORED_FILE} AS file, ${CAPPED_MASK} AS mask, top_path AS "topPath", lifted, trashed_at AS "trashedAt", username AS "trashedBy"
  FROM trash JOIN files file ON file.id = file_id LEFT JOIN users ON users.id = trashed_by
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
  // This only spares the decision for what is surely someone else's.
  const owned = `SELECT file_id FROM (${grantsTo(':user')}) given WHERE value = ${OWNER}`;
  const candidates = `(trashed_by = :user OR EXISTS (SELECT FROM unnest(file.lineage) above WHERE above IN (${owned})))`;
  const found = await quickRows<Trashed>(
    sql,
    `${select(`${candidates} AND ${after ? '(trashed_at, file_id) < (:at, :id)' : 'true'}`)}
     ORDER BY trashed_at DESC, file_id DESC LIMIT :fetch`,
    {
      user: userId,
      cap,
      now: new Date(),
      fetch,
      at: after ? new Date(after[0]) : null,
      id: after?.[1] ?? null,
    },
  );
  return page(found, ({ trashedAt, file }) => [trashedAt.toISOString(), file.id], show);
}
