import { MAX_PAGE_SIZE } from '../db/paging.js';
import type { Requester } from '../model/actor.js';
import type { FileRecord } from '../model/records.js';
import type { Catalog } from './catalog.js';

export interface TreeEntry {
  record: FileRecord;
  /** The names from the top of the walk down to it, without the top's own. */
  names: string[];
}

/** All that a requester can read below a folder, each folder before what is in it. */
export async function* walkReadable(
  catalog: Catalog,
  requester: Requester,
  folderId: string,
  above: string[] = [],
): AsyncGenerator<TreeEntry> {
  let cursor: string | undefined;
  do {
    const page = await catalog.list(requester, { folder: { id: folderId }, cursor, limit: MAX_PAGE_SIZE });
    for (const record of page.items) {
      const names = [...above, record.name];
      yield { record, names };
      if (record.kind === 'folder') yield* walkReadable(catalog, requester, record.id, names);
    }
    cursor = page.next ?? undefined;
  } while (cursor);
}
