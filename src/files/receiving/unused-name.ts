import { randomBytes } from 'node:crypto';
import { extname } from 'node:path/posix';
import { rows, type Sql } from '../../db/database.js';
import { foldName } from '../../model/names.js';
import { MAX_NAME_BYTES } from '../../model/paths.js';
import type { StoredFile } from '../../model/stored-file.js';
import { lockFor } from '../journal/reservation.js';
import { pathOf } from '../placement.js';

const MOST_NUMBERED = 50;
const LONGEST_EXTENSION = 16;

/** The name itself, or else `name (2)` and so on: the first that no record has and no write is using. */
export async function unusedName(sql: Sql, folder: StoredFile, name: string): Promise<string> {
  const choices = Array.from({ length: MOST_NUMBERED }, (_, index) =>
    index === 0 ? name : withMark(name, String(index + 1)),
  );
  const [free] = await rows<{ place: string }>(
    sql,
    `SELECT place FROM unnest(:folded::text[], :locks::text[]) WITH ORDINALITY AS choice (folded, path_lock, place)
     WHERE NOT EXISTS (SELECT FROM files WHERE parent_id = :folder AND kind IN ('file', 'folder')
                       AND folded_name = choice.folded AND trashed_with IS NULL)
       AND NOT EXISTS (SELECT FROM operations WHERE operations.path_lock = choice.path_lock)
     ORDER BY place LIMIT 1`,
    {
      folder: folder.id,
      folded: choices.map(foldName),
      locks: choices.map((choice) => lockFor(`${pathOf(folder)}/${choice}`)),
    },
  );
  return (free && choices[Number(free.place) - 1]) ?? unlikelyName(name);
}

/** No name that `unusedName` gives is longer. */
export function unlikelyName(name: string): string {
  return withMark(name, randomBytes(4).toString('hex'));
}

/** Shortens the name where the mark would make it too long for a disk. */
function withMark(name: string, mark: string): string {
  const whole = /\.tar\.\w+$/i.exec(name)?.[0] ?? extname(name);
  const extension = whole.length > LONGEST_EXTENSION ? '' : whole;
  const [stem, end] = [name.slice(0, name.length - extension.length), ` (${mark})${extension}`];
  const room = new Uint8Array(MAX_NAME_BYTES - Buffer.byteLength(end));
  return stem.slice(0, new TextEncoder().encodeInto(stem, room).read) + end;
}
