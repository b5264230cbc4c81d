// When something else takes the place of a file that has vanished, the old record must give up its path, and its
// grants must not pass to the newcomer. Nor may they be lost, for the file can return. So the record, with all below
// it, is set aside under a path that no server has and no request can name.
import { EVERYTHING } from '../db/cache.js';
import type { Change } from '../db/changes.js';
import { rows } from '../db/database.js';
import { scopesOf } from '../db/file-table.js';
import type { StoredFile } from '../model/stored-file.js';

const PREFIX = '/filewarden-removed-';
const PREFIX_WITH_ID = PREFIX.length + 36;

/** Only with a whole id is the name one of the gateway's own. Anyone can choose another that begins alike. */
const MARK = `${PREFIX}[0-9a-f-]{36}`;

export const IS_SET_ASIDE = `(upstream_path LIKE '${PREFIX}%' AND upstream_path ~ '^${MARK}/')`;

/** A regular expression for what stands before the real path. A folder that was set aside can hold more that was. */
export const SET_ASIDE_MARKS = `^(?:${MARK}(?=/))*`;

export function pathBeforeSetAside(path: string): string {
  return path.replace(new RegExp(SET_ASIDE_MARKS), '');
}

type Placed = Pick<StoredFile, 'id' | 'kind' | 'path'>;

export async function setAside({ sql, affects }: Change, file: Placed): Promise<void> {
  await rows(
    sql,
    `UPDATE files SET upstream_path = :prefix || upstream_path, vanished = true
     WHERE trashed_with IS NULL AND ${file.kind === 'file' ? 'id = :id' : 'lineage @> ARRAY[:id::uuid]'}`,
    { id: file.id, prefix: PREFIX + file.id },
  );
  affects(...(file.kind === 'file' ? scopesOf(file) : [EVERYTHING]));
}

/** Gives their old records back to those of these files that have one. What is below them shows once it is seen again. */
export async function bringBack(
  { sql, affects }: Change,
  folderId: string,
  files: readonly Placed[],
): Promise<void> {
  const waiting = await rows<Placed>(
    sql,
    `SELECT id, kind, substr(upstream_path, ${PREFIX_WITH_ID + 1}) AS path FROM files
     WHERE ${IS_SET_ASIDE} AND parent_id = :folderId ORDER BY updated_at`,
    { folderId },
  );
  const latest = new Map(waiting.map((record) => [`${record.kind} ${record.path}`, record.id]));
  for (const { kind, path } of files) {
    const id = latest.get(`${kind} ${path}`);
    if (id === undefined) continue;
    const returned = await rows(
      sql,
      `UPDATE files SET upstream_path = substr(upstream_path, ${PREFIX_WITH_ID + 1}), vanished = id <> :id
       WHERE lineage @> ARRAY[:id::uuid] AND trashed_with IS NULL AND NOT EXISTS (SELECT FROM files taken WHERE taken.upstream_path = :path)
       RETURNING id`,
      { id, path },
    );
    if (returned.length > 0) affects(EVERYTHING);
  }
}
