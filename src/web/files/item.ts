import type { FileDetails, FileRecord, Page } from '../../model/records.js';
import { Problem } from '../api/problem.js';
import { api, get } from '../api/request.js';
import { holds } from '../sharing/roles.js';

export interface Item {
  file: FileDetails;
  /** Undefined outside any folder, and where the user cannot read it. */
  parent?: FileRecord;
  /** Whether its topmost folder is under Shared with me, whoever owns the item itself. */
  shared: boolean;
}

/** @param dropBox whether it was listed without `read`, which spares a refusal */
export async function loadItem(id: string, dropBox = false): Promise<Item> {
  const file = (dropBox && (await findDropBox(id))) || (await loadDetails(id));
  const [top, above] = [file.breadcrumbs[0], file.breadcrumbs.at(-1)];
  const parent =
    above && above.id === file.folder ? await get<FileRecord>(api`files/${above.id}`) : undefined;
  // Ownership passes down, so what is not the user's has no folder of theirs above it.
  const lowest = parent ?? file;
  const { permissions } =
    top && top.id !== lowest.id && holds(lowest.permissions, 'owner')
      ? await get<FileRecord>(api`files/${top.id}`)
      : lowest;
  return { file, parent, shared: !holds(permissions, 'owner') };
}

async function loadDetails(id: string): Promise<FileDetails> {
  try {
    return await get<FileDetails>(api`files/${id}`);
  } catch (error) {
    const dropBox = error instanceof Problem && error.status === 403 && (await findDropBox(id));
    if (dropBox) return dropBox;
    throw error;
  }
}

/** A folder that is held without `read` has no record to fetch, and shows only among the topmost things. */
async function findDropBox(id: string): Promise<FileDetails | undefined> {
  let cursor: string | null = null;
  do {
    const { items, next }: Page<FileRecord> = await get(api`files`, { owned: false, limit: 1000, cursor });
    const found = items.find((item) => item.id === id && item.kind === 'folder');
    if (found) return { ...found, breadcrumbs: [] };
    cursor = items.at(-1)?.kind === 'folder' ? next : null;
  } while (cursor);
  return undefined;
}
