import { masksOn } from '../access/rights.js';
import { grantsTo } from '../access/rules.js';
import type { Sql } from '../db/database.js';
import { selectFiles } from '../db/file-table.js';
import type { Caller } from '../model/actor.js';
import { holds, NONE, OWNER, type PermissionNames, READ } from '../model/mask.js';
import { foldName } from '../model/names.js';
import type { FileRecord } from '../model/records.js';
import { showFile, type Target } from '../model/stored-file.js';
import type { Catalog } from './catalog.js';

/** Other people's namesakes must cost no decision, nor show in the time that the answer takes. */
const GRANTED_AT_THE_TOP = `parent_id IS NULL AND id IN (SELECT file_id FROM (${grantsTo(':user')}) given)`;

interface Parts {
  database: Sql;
  catalog: Catalog;
  names: PermissionNames;
}

/**
 * What already has one of these names in a folder, so that a client can ask about a clash before it sends anything.
 * @param folder undefined for what the caller owns outside any folder
 */
export async function lookUp(
  { database, catalog, names }: Parts,
  caller: Caller,
  folder: Target | undefined,
  sought: readonly string[],
): Promise<FileRecord[]> {
  // This takes the right to list the folder, and has a followed server looked at.
  const [entry] = folder ? (await catalog.list(caller, { folder, limit: 1 })).items : [];
  if (folder && !entry) return [];
  const alike = await selectFiles(
    database,
    `${entry ? 'parent_id = :folder' : GRANTED_AT_THE_TOP} AND kind IN ('file', 'folder')
     AND folded_name = ANY (:folded) AND NOT vanished`,
    { folder: entry?.folder ?? null, folded: sought.map(foldName), user: caller.userId, now: new Date() },
  );
  const spellings = new Set(sought.map((name) => name.normalize('NFC')));
  const twins = alike.filter(({ name }) => spellings.has(name.normalize('NFC')));
  const masks = await masksOn(
    database,
    caller,
    twins.map(({ id }) => id),
  );
  return twins.flatMap((file) => {
    const mask = masks.get(file.id) ?? NONE;
    return holds(mask, folder ? READ : OWNER) ? showFile(file, mask, names) : [];
  });
}
