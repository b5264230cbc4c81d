// Files that the gateway finds on the file server, by adopting or by following, and did not write itself.
import { randomUUID } from 'node:crypto';
import { rows, type Sql } from '../db/database.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Entry } from '../upstream/listing/entry.js';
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

/** Leaves out what is being written, which belongs to whoever sent it, and what has lost its folder. */
export async function freeToAdopt(sql: Sql, files: readonly NewFile[]): Promise<NewFile[]> {
  const parents = [...new Set(files.flatMap((file) => file.lineage.at(-2) ?? []))];
  const remaining = await rows<{ id: string }>(
    sql,
    'SELECT id FROM files WHERE id = ANY (:parents::uuid[]) FOR KEY SHARE',
    { parents },
  );
  const busy = await pathsBeingWritten(sql);
  const folders = new Set<string | undefined>([undefined, ...remaining.map((row) => row.id)]);

  return files.filter((file) => {
    const free = !busy.has(file.path) && folders.has(file.lineage.at(-2));
    if (free && file.kind === 'folder') folders.add(file.id);
    return free;
  });
}

export async function pathsBeingWritten(sql: Sql): Promise<Set<string | null>> {
  const writing = await rows<{ path: string }>(sql, "SELECT plan->>'path' AS path FROM operations");
  return new Set(writing.map((row) => row.path));
}
