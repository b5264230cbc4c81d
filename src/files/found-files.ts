// Files that the gateway finds on the file server, by adopting or by following, and did not write itself.
import { randomUUID } from 'node:crypto';
import { rows, type Sql } from '../db/database.js';
import { parentOf } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Entry } from '../upstream/listing/entry.js';
import { readReserved } from './journal/reservation.js';
import type { NewFile } from './registry.js';

export function adoptedFile(
  parent: Pick<StoredFile, 'path' | 'lineage'>,
  { name, kind, size, modifiedAt }: Entry,
): NewFile {
  const id = randomUUID();
  return {
    id,
    kind,
    name,
    size,
    modifiedAt,
    type: null,
    path: `${parent.path}/${name}`,
    lineage: [...parent.lineage, id],
  };
}

/** Leaves out what is being written, which belongs to whoever sent it, and what has lost its folder or is moving with it. */
export async function freeToAdopt(sql: Sql, files: readonly NewFile[]): Promise<NewFile[]> {
  const { paths: busy, moving } = await readReserved(sql);
  const parents = [...new Set(files.flatMap((file) => file.lineage.at(-2) ?? []))];
  const remaining = await rows<{ id: string; path: string }>(
    sql,
    `SELECT id, upstream_path AS path FROM files
     WHERE id = ANY (:parents::uuid[]) AND NOT lineage && :moving::uuid[] FOR KEY SHARE`,
    { parents, moving: [...moving] },
  );
  const folders = new Map<string, string | null>(remaining.map(({ id, path }) => [id, path]));

  return files.filter(({ id, kind, path, lineage }) => {
    const parent = lineage.at(-2);
    const free = !busy.has(path) && (parent === undefined || folders.get(parent) === parentOf(path ?? ''));
    if (free && kind === 'folder') folders.set(id, path);
    return free;
  });
}
