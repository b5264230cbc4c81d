import { z } from 'zod';
import type { Sql } from '../db/database.js';
import { MAX_PAGE_SIZE, paging } from '../db/paging.js';
import type { PermissionNames } from '../model/mask.js';
import type { Page, PageQuery } from '../model/records.js';
import type { SharedFile } from '../model/reports.js';
import { findSharedFiles, type Selection } from './find-shared.js';
import { readGrants } from './grant-records.js';
import { readLinks } from './link-records.js';
import { UNEXPIRED } from './rules.js';

/** One page of the files on which the selected grants and links stand. It goes by id, which tells nothing. */
export async function readSharedFiles(
  sql: Sql,
  names: PermissionNames,
  selection: Selection,
  { cursor, limit = MAX_PAGE_SIZE }: PageQuery,
): Promise<Page<SharedFile>> {
  const { grants, links, bindings } = selection;
  const { after, fetch, page } = paging({ cursor, limit }, z.guid());
  const found = await findSharedFiles(sql, selection, after, fetch);
  const listed = page(
    found,
    ({ id }) => id,
    (file): SharedFile => ({ file, grants: [], links: [] }),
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
  for (const { link, on } of await readLinks(sql, `${links} AND ${onPage} AND ${UNEXPIRED}`, withIds)) {
    byId.get(on.id)?.links.push(link);
  }
  return listed;
}

/** A path names the folders above, on which only an admin is sure to have a say. */
export function withoutPath({ file: { id, name }, ...shares }: SharedFile): SharedFile {
  return { file: { id, name }, ...shares };
}
