import { hash } from 'node:crypto';
import { foldName } from '../model/names.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { type Bindings, frequentRows, rows, type Sql } from './database.js';

const LONGEST_PATH_IN_KEY = 128;

/** SQL that tells whether a team folder is among these files. */
export function inTeamFolder(lineage: string): string {
  return `EXISTS (SELECT FROM files above WHERE above.team AND above.id = ANY (${lineage}))`;
}

/** SQL that turns the row `file` into a StoredFile. */
export const STORED_FILE = `json_build_object(
  'id', file.id, 'kind', file.kind, 'name', file.name, 'path', file.upstream_path, 'lineage', file.lineage,
  'team', file.kind = 'folder' AND ${inTeamFolder('file.lineage')},
  'site', EXISTS (SELECT FROM files above WHERE above.site AND above.id = ANY (file.lineage)),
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

export async function fileWithId(sql: Sql, id: string): Promise<StoredFile | undefined> {
  const select = `SELECT ${STORED_FILE} AS file FROM files file WHERE id = :id`;
  return (await frequentRows<{ file: StoredFile }>(sql, select, { id }))[0]?.file;
}

export function scopeOf(target: Target): string {
  if ('id' in target) return `file:${target.id}`;
  // Anyone can ask for any path, and Redis keeps the key of a miss too.
  return target.path.length > LONGEST_PATH_IN_KEY
    ? `digest:${hash('sha256', target.path, 'base64url')}`
    : `path:${target.path}`;
}

/** The cache scopes of both ways to name a file. */
export function scopesOf({ id, path }: Pick<StoredFile, 'id' | 'path'>): string[] {
  return path === null ? [scopeOf({ id })] : [scopeOf({ id }), scopeOf({ path })];
}

/** The file in a folder, or adopted at the top, whose name differs from this one at most in how its accents are written. */
export async function twinOf(
  sql: Sql,
  folderId: string | undefined,
  name: string,
): Promise<StoredFile | undefined> {
  const alike = await selectFiles(
    sql,
    `${folderId ? 'parent_id = :folderId' : "parent_id IS NULL AND upstream_path = '/' || name"}
     AND kind IN ('file', 'folder') AND folded_name = :folded AND NOT vanished`,
    { folderId: folderId ?? null, folded: foldName(name) },
  );
  return alike.find((file) => file.name.normalize('NFC') === name.normalize('NFC'));
}
