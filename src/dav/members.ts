import { MAX_PAGE_SIZE } from '../db/paging.js';
import type { Caller } from '../model/actor.js';
import type { FileRecord } from '../model/records.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Address } from './address.js';
import type { Described, Resource } from './describe.js';
import { type HoldingParts, listHoldings } from './holdings.js';

export type Member = Pick<Resource, 'name' | 'kind' | 'file'>;

/** What a folder holds, a page at a time. */
export async function* membersOfFolder(
  { catalog, turns }: HoldingParts,
  caller: Caller,
  folder: StoredFile,
): AsyncGenerator<Member[]> {
  let cursor: string | undefined;
  do {
    const page = await turns.take(caller, () =>
      catalog.list(caller, { folder: { id: folder.id }, cursor, limit: MAX_PAGE_SIZE }),
    );
    yield page.items.map((record) => ({
      name: record.name,
      kind: record.kind,
      file: within(folder, record),
    }));
    cursor = page.next ?? undefined;
  } while (cursor);
}

/** The top of /-/dav/, or of the path URLs for someone who cannot read that as a folder. */
export async function* membersOfRoot(
  parts: HoldingParts,
  caller: Caller,
  root: Address['root'],
): AsyncGenerator<Member[]> {
  const members = [...(await listHoldings(parts, caller))]
    .filter(([, { name, path }]) => root === 'held' || path === `/${name}`)
    .map(([name, file]) => ({
      name: root === 'held' ? name : file.name,
      kind: file.kind,
      file: file.readable ? file : undefined,
    }));
  for (let start = 0; start < members.length; start += MAX_PAGE_SIZE)
    yield members.slice(start, start + MAX_PAGE_SIZE);
}

function within(
  folder: StoredFile,
  { id, kind, name, size, type, createdAt, updatedAt }: FileRecord,
): Described {
  const [path, lineage] = [folder.path === null ? null : `${folder.path}/${name}`, [...folder.lineage, id]];
  return {
    id,
    kind,
    path,
    lineage,
    size,
    type,
    createdAt: Date.parse(createdAt ?? ''),
    updatedAt: Date.parse(updatedAt ?? ''),
  };
}
