import { rows, type Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { foldName } from '../model/names.js';
import { quoted } from '../model/quote.js';

const MOST_NAMED = 10;
const NAMED =
  "kind IN ('file', 'folder') AND folded_name = :folded AND trashed_with IS NULL AND NOT vanished";
const IS_GRANTED = ['permissions', 'group_permissions', 'audience_permissions']
  .map((table) => `EXISTS (SELECT FROM ${table} WHERE file_id = files.id)`)
  .join(' OR ');

/**
 * The id of the one file that listings show under this name, which for what was made outside any folder is not its
 * path on the server. "/reports/q3.txt" starts at the top, and "reports/q3.txt" wherever something is granted.
 */
export async function findByShownName(sql: Sql, shown: string): Promise<string | undefined> {
  const [first = '', ...below] = shown.replace(/^\/|\/$/g, '').split('/');
  const start = shown.startsWith('/') ? 'parent_id IS NULL' : `(parent_id IS NULL OR ${IS_GRANTED})`;
  let ids = await named(sql, first, start, []);
  for (const name of below) ids = await named(sql, name, 'parent_id = ANY (:folders::uuid[])', ids);
  if (ids.length <= 1) return ids[0];
  throw new FilewardenError(
    'conflict',
    `${ids.length} files or folders are called ${quoted(shown)}. Name one by its id: ${ids.slice(0, MOST_NAMED).join(', ')}.`,
  );
}

async function named(sql: Sql, name: string, where: string, folders: string[]): Promise<string[]> {
  const found = await rows<{ id: string; name: string }>(
    sql,
    `SELECT id, name FROM files WHERE ${NAMED} AND ${where} ORDER BY created_at`,
    { folded: foldName(name), folders },
  );
  return found.filter((file) => file.name.normalize() === name.normalize()).map(({ id }) => id);
}
