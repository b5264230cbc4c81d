import { z } from 'zod';
import { quickRows, type Sql } from '../db/database.js';
import { MAX_PAGE_SIZE, paging } from '../db/paging.js';
import type { PermissionNames } from '../model/mask.js';
import type { Page, PageQuery } from '../model/records.js';
import type { SharedFile } from '../model/reports.js';
import { findSharedFiles, type Selection } from './find-shared.js';
import { readGrants } from './grant-records.js';
import { readLinks } from './link-records.js';
import { UNEXPIRED } from './rules.js';

const SHARES_PER_PAGE = 10_000;

/** One page of the files on which the selected grants and links stand. It goes by id, which tells nothing. */
export async function readSharedFiles(
  sql: Sql,
  names: PermissionNames,
  selection: Selection,
  { cursor, limit = MAX_PAGE_SIZE }: PageQuery,
): Promise<Page<SharedFile>> {
  const { grants, links, bindings } = selection;
  const { after, fetch } = paging({ cursor, limit }, z.guid());
  const found = await findSharedFiles(sql, selection, after, fetch);
  const { page } = paging({ limit: Math.min(limit, await countFitting(sql, selection, found)) }, z.guid());
  const listed = page(
    found,
    ({ id }) => id,
    ({ kind, ...file }): SharedFile => ({ file, kind, grants: [], links: [] }),
  );

  const byId = new Map(listed.items.map((item) => [item.file.id, item]));
  const onPage = 'file_id = ANY (:ids::uuid[])';
  const withIds = { ...bindings, ids: [...byId.keys()] };
  for (const grant of await readGrants(
    sql,
    names,
    `SELECT * FROM (${grants}) given WHERE ${onPage}`,
    withIds,
  )) {
    byId.get(grant.from.id)?.grants.push(grant);
  }
  for (const { link, on } of await readLinks(
    sql,
    names,
    `${links} AND ${onPage} AND ${UNEXPIRED}`,
    withIds,
  )) {
    byId.get(on.id)?.links.push(link);
  }
  return listed;
}

/** How many of these files a page has room for. The first always fits. */
async function countFitting(
  sql: Sql,
  { grants, links, bindings }: Selection,
  files: { id: string }[],
): Promise<number> {
  const ids = files.map(({ id }) => id);
  const among = 'file_id = ANY (:ids::uuid[])';
  const [overflow] = await quickRows<{ file_id: string }>(
    sql,
    `SELECT file_id FROM (${grants}) given WHERE ${among}
     UNION ALL SELECT file_id FROM credentials WHERE kind = 'link' AND ${links} AND ${UNEXPIRED} AND ${among}
     ORDER BY file_id OFFSET ${SHARES_PER_PAGE} LIMIT 1`,
    { ...bindings, ids, now: new Date() },
  );
  return overflow ? Math.max(1, ids.indexOf(overflow.file_id)) : MAX_PAGE_SIZE;
}

/** A path names the folders above, on which only an admin is sure to have a say. */
export function withoutPath({ file: { id, name }, ...shares }: SharedFile): SharedFile {
  return { file: { id, name }, ...shares };
}
