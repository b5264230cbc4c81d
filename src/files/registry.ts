import { makeOwner } from '../access/ownership.js';
import type { Change } from '../db/changes.js';
import { rows } from '../db/database.js';
import { scopesOf, selectFiles } from '../db/file-table.js';
import { foldName } from '../model/names.js';
import type { StoredFile } from '../model/stored-file.js';
import type { IdRecord } from '../upstream/id-records.js';

export type NewFile = Omit<StoredFile, 'createdAt' | 'updatedAt'>;

/** Adds the files whose id and path are not taken, and gives their ids. */
export async function insertFiles({ sql, affects }: Change, files: readonly NewFile[]): Promise<Set<string>> {
  const records = files.map(({ path, type, ...file }) => ({
    ...file,
    folded_name: foldName(file.name),
    upstream_path: path,
    content_type: type,
    parent_id: file.lineage.at(-2),
  }));
  const columns = 'id, kind, name, folded_name, size, content_type, upstream_path, parent_id, lineage';
  const inserted = await rows<{ id: string }>(
    sql,
    `INSERT INTO files (${columns}) SELECT ${columns} FROM json_populate_recordset(NULL::files, :records)
     ON CONFLICT DO NOTHING RETURNING id`,
    { records: JSON.stringify(records) },
  );
  // "No such file" is cached too.
  for (const file of files) affects(...scopesOf(file));
  return new Set(inserted.map((row) => row.id));
}

/** Registers what a user has just created, and makes them its owner. Undefined if it is registered already. */
export async function registerCreated(
  change: Change,
  file: NewFile,
  ownerId: string,
  detail?: Record<string, unknown>,
): Promise<StoredFile | undefined> {
  if (!(await insertFiles(change, [file])).has(file.id)) return undefined;
  await makeOwner(change.sql, ownerId, [file.id]);
  await change.record({ action: `${file.kind}.create`, file, detail });
  return (await selectFiles(change.sql, 'id = :id', { id: file.id }))[0];
}

/** Removes the records of a file and of all below it, with their grants and links. */
export async function unregister({ sql, affects }: Change, id: string): Promise<void> {
  const removed = await rows<Pick<StoredFile, 'id' | 'path'>>(
    sql,
    'DELETE FROM files WHERE lineage @> ARRAY[:id::uuid] RETURNING id, upstream_path AS path',
    { id },
  );
  for (const file of removed) affects(...scopesOf(file));
}

/** The record of a file on an upstream that mints its own ids. */
export function fileById({ id, name, size }: IdRecord): NewFile {
  return { id, kind: 'file', name, size, type: null, path: null, lineage: [id] };
}
