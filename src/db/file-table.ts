import type { StoredFile, Target } from '../model/stored-file.js';
import { type Bindings, rows, type Sql } from './database.js';

/** SQL that turns the row `file` into a StoredFile. */
export const STORED_FILE = `json_build_object(
  'id', file.id, 'kind', file.kind, 'name', file.name, 'path', file.upstream_path, 'lineage', file.lineage,
  'size', file.size, 'type', file.content_type,
  'createdAt', floor(extract(epoch FROM file.created_at) * 1000),
  'updatedAt', floor(extract(epoch FROM file.updated_at) * 1000))`;

export async function selectFiles(sql: Sql, where: string, bindings: Bindings): Promise<StoredFile[]> {
  const found = await rows<{ file: StoredFile }>(
    sql,
    `SELECT ${STORED_FILE} AS file FROM files file WHERE ${where}`,
    bindings,
  );
  return found.map((row) => row.file);
}

export function scopeOf(target: Target): string {
  return 'id' in target ? `file:${target.id}` : `path:${target.path}`;
}

/** The cache scopes of both ways to name a file. */
export function scopesOf({ id, path }: Pick<StoredFile, 'id' | 'path'>): string[] {
  return path === null ? [scopeOf({ id })] : [scopeOf({ id }), scopeOf({ path })];
}
