import { makeOwner } from '../access/ownership.js';
import { readRights } from '../access/rights.js';
import { EVERYTHING, MOST_SCOPES } from '../db/cache.js';
import { type Change, lockBranchAndAccounts, shareUntilCommit } from '../db/changes.js';
import { frequentRows, isForeignKeyViolation, rows, type Sql } from '../db/database.js';
import { fileWithId, scopesOf } from '../db/file-table.js';
import { FilewardenError } from '../errors.js';
import { ADD, holds } from '../model/mask.js';
import { foldName } from '../model/names.js';
import type { StoredFile } from '../model/stored-file.js';
import type { IdRecord } from '../upstream/id-records.js';
import { liftTrashOutOf } from './outliving-trash.js';

export type NewFile = Omit<StoredFile, 'createdAt' | 'updatedAt' | 'team'> & {
  team?: boolean;
  /** The file server's date for what it already holds. */
  modifiedAt?: number | null;
};

export interface Recorded {
  file: StoredFile;
  /** Whether this write gave its author a grant on it. */
  owned: boolean;
}

/** Adds the files whose id and path are not taken, and gives their ids. */
export async function insertFiles({ sql, affects }: Change, files: readonly NewFile[]): Promise<Set<string>> {
  const records = files.map(({ path, type, modifiedAt, ...file }) => ({
    ...file,
    folded_name: foldName(file.name),
    upstream_path: path,
    content_type: type,
    parent_id: file.lineage.at(-2),
    team: file.team ?? false,
    updated_at: timestampOf(modifiedAt),
  }));
  const columns = 'id, kind, name, folded_name, size, content_type, upstream_path, parent_id, team';
  // A folder can have moved under the root since its caller read it, so the lineage comes from its row.
  const inserted = await frequentRows<{ id: string }>(
    sql,
    `INSERT INTO files (${columns}, created_at, updated_at, lineage)
     SELECT ${columns}, least(updated_at, now()), coalesce(updated_at, now()),
       coalesce((SELECT folder.lineage || given.id FROM files folder WHERE folder.id = given.parent_id), lineage)
     FROM json_populate_recordset(NULL::files, :records) given
     ON CONFLICT DO NOTHING RETURNING id`,
    { records: JSON.stringify(records) },
  );
  // "No such file" is cached too.
  for (const file of files) affects(...scopesOf(file));
  return new Set(inserted.map((row) => row.id));
}

/** What the file server has said of a registered file. Null where it has not said. */
export interface Sighting {
  file: Pick<StoredFile, 'id' | 'path' | 'size' | 'updatedAt'>;
  size: number | null;
  modifiedAt: number | null;
}

/** A write of ours is dated as it commits, a moment after the server has dated it to the second. */
const SAME_MOMENT_MS = 2000;

export function differsFromRecord({ file, size, modifiedAt }: Sighting): boolean {
  const redated =
    timestampOf(modifiedAt) !== null && Math.abs(Number(modifiedAt) - file.updatedAt) > SAME_MOMENT_MS;
  return redated || (size !== null && size !== file.size);
}

/** Gives records the server's size and date, unless they have been written since they were read. */
export async function recordSightings(
  { sql, affects }: Change,
  sightings: readonly Sighting[],
): Promise<void> {
  const seen = sightings.map(({ file, size, modifiedAt }) => ({
    id: file.id,
    size,
    at: timestampOf(modifiedAt),
    was: file.updatedAt,
  }));
  await rows(
    sql,
    `UPDATE files SET size = coalesce(seen.size, files.size),
       updated_at = coalesce(seen.at, now()), created_at = least(created_at, seen.at)
     FROM json_to_recordset(:seen) AS seen (id uuid, size bigint, at timestamptz, was bigint)
     WHERE files.id = seen.id AND floor(extract(epoch FROM files.updated_at) * 1000) = seen.was`,
    { seen: JSON.stringify(seen) },
  );
  for (const { file } of sightings) affects(...scopesOf(file));
}

/** Null for a date that no file has, and that Postgres or a client might not read. */
function timestampOf(milliseconds: number | null | undefined): string | null {
  const date = new Date(milliseconds ?? NaN);
  return date.getUTCFullYear() >= 1900 && date.getUTCFullYear() <= 9999 ? date.toISOString() : null;
}

/** Registers what a user has just created. Undefined if it is registered already. */
export async function registerCreated(
  change: Change,
  file: NewFile,
  creatorId: string,
  { copyOf }: { copyOf?: string } = {},
): Promise<Recorded | undefined> {
  const owned = await creatorOwns(change.sql, creatorId, file.lineage.slice(0, -1));
  if (!(await insertFiles(change, [file])).has(file.id)) return undefined;
  if (owned) await makeOwner(change.sql, creatorId, [file.id]);
  await change.record({
    action: `${file.kind}.create`,
    file: { id: file.id },
    detail: { copyOf, team: file.team || undefined },
  });
  if (copyOf)
    await change.record({ action: `${file.kind}.copy`, file: { id: copyOf }, detail: { copy: file.id } });
  const stored = await fileWithId(change.sql, file.id);
  return stored && { file: stored, owned };
}

/** Not in a team folder. Nor once they have been removed from the folder, as while a crashed write waited. */
async function creatorOwns(sql: Sql, creatorId: string, folders: string[]): Promise<boolean> {
  const folderId = folders.at(-1);
  if (folderId === undefined) return true;
  if ((await fileWithId(sql, folderId))?.team) return false;
  await shareUntilCommit(sql, folders);
  const rights = await readRights(sql, creatorId, { id: folderId });
  return rights !== undefined && !rights.file.team && holds(rights.mask, ADD);
}

const HOLD_ALL = `
  SELECT count(*) FROM (
    SELECT FROM files WHERE lineage @> ARRAY[:id::uuid] ORDER BY cardinality(lineage), id FOR NO KEY UPDATE) held`;
const MOVES = `
  SELECT plan#>>'{file,kind}' AS kind FROM operations WHERE plan->'to' IS NOT NULL
    AND (jsonb_exists(plan#>'{file,lineage}', :id) OR jsonb_exists(plan#>'{to,folders}', :id)
      OR plan#>>'{file,id}' IN (SELECT unnest(lineage)::text FROM files WHERE id = :id::uuid))`;

/** `removeRecords` outside the journal. What the file server is moving must keep the record that says where it went. */
export async function unregister(change: Change, id: string): Promise<void> {
  const moves = (): Promise<Pick<StoredFile, 'kind'>[]> => rows(change.sql, MOVES, { id });
  // A folder's move locks its records in no fixed order, so a wait for them could end in a deadlock. One that begins
  // just after this look still can. Postgres then stops either side, which is better than keeping all moves waiting.
  if ((await moves()).some(({ kind }) => kind === 'folder')) throw beingMoved();
  // From here on none of them can begin to move, go to the trash or come back.
  await rows(change.sql, HOLD_ALL, { id });
  if ((await moves()).length > 0) throw beingMoved();
  await removeRecords(change, id).catch((error: unknown) => {
    // An upload refers to its folder. Left as it is, this would say "not found" of a folder that is still there.
    if (!isForeignKeyViolation(error)) throw error;
    throw new FilewardenError('conflict', 'Something is being added there. Try again when that has ended.');
  });
}

function beingMoved(): FilewardenError {
  return new FilewardenError('conflict', 'Something is being moved there. Try again when that has ended.');
}

/** Removes the records of a file and of all below it, with their grants and links. */
export async function removeRecords({ sql, affects }: Change, id: string): Promise<void> {
  const liftedInto = await liftTrashOutOf(sql, id);
  const removed = await rows<Pick<StoredFile, 'id' | 'path'>>(
    sql,
    'DELETE FROM files WHERE lineage @> ARRAY[:id::uuid] RETURNING id, upstream_path AS path',
    { id },
  );
  // A revoke that is waiting for an inherited grant must start over, and find its copies. Only now, to be brief.
  if (liftedInto) await lockBranchAndAccounts(sql, liftedInto, id);
  if (removed.length > MOST_SCOPES) affects(EVERYTHING);
  else for (const file of removed) affects(...scopesOf(file));
}

/** The record of a file on an upstream that mints its own ids. */
export function fileById({ id, name, size }: IdRecord): NewFile {
  return { id, kind: 'file', name, size, type: null, path: null, lineage: [id] };
}
