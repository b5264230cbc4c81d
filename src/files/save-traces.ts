// Many programs save by writing a new file, taking the old one out of the way, and moving the new one into its name.
// To recognise that, the gateway remembers what each credential has just written, and which names it has just freed.
import { CAPPED_MASK, grantsOn, maskOnFile } from '../access/rules.js';
import type { Change } from '../db/changes.js';
import { frequentRows, rows, type Sql } from '../db/database.js';
import { scopesOf, STORED_FILE } from '../db/file-table.js';
import type { Caller } from '../model/actor.js';
import { DELETE, EDIT, READ } from '../model/mask.js';
import { foldName } from '../model/names.js';
import { TRASH_NAME } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';

const DRAFT_MS = 3_600_000;
/** Or a sync would read all that it has uploaded for each file that it deletes. */
const LATEST_DRAFTS = 1000;
const DEPARTURE_MS = 10_000;
/** Long enough for a save that has found a departure to have used it. */
const DEPARTURE_KEPT_MS = 60_000;
const TO_RETURN = READ | EDIT | DELETE;

export interface Departure {
  action: 'move' | 'trash' | 'delete';
  /** The one that it had. */
  name: string;
  /** As it is now. */
  file: StoredFile;
}

type Placed = Pick<StoredFile, 'id' | 'name' | 'path' | 'lineage'>;

const ago = (ms: number): Date => new Date(Date.now() - ms);

export async function noteDraft(sql: Sql, id: string, credential: string): Promise<void> {
  const insert = 'INSERT INTO drafts (file_id, credential_id, at) VALUES (:id, :credential, :now)';
  await frequentRows(sql, insert, { id, credential, now: new Date() });
}

/** What anyone else has written to is no longer a draft. */
export async function noteRewrite(sql: Sql, id: string, credential: string | undefined): Promise<void> {
  await rows(
    sql,
    'DELETE FROM drafts WHERE file_id = :id AND credential_id IS DISTINCT FROM :credential::uuid',
    {
      id,
      credential: credential ?? null,
    },
  );
}

/** A draft is a new file that one credential alone has written, and on which nobody else has a grant or a link. */
export async function isDraft(sql: Sql, { credential, userId }: Caller, id: string): Promise<boolean> {
  const found = await rows(
    sql,
    `SELECT FROM drafts WHERE file_id = :id AND credential_id = :credential AND at > :since
       AND NOT EXISTS (SELECT FROM (${grantsOn('ARRAY[:id::uuid]')}) given WHERE user_id IS DISTINCT FROM :userId::bigint)
       AND NOT EXISTS (SELECT FROM credentials link WHERE link.file_id = :id)`,
    { id, credential: credential?.id ?? null, userId, since: ago(DRAFT_MS), now: new Date() },
  );
  return found.length > 0;
}

export async function noteDeparture(
  sql: Sql,
  file: Placed,
  action: Departure['action'],
  credential: string,
): Promise<void> {
  const place = { folder_id: file.lineage.at(-2) ?? null, name: file.name, folded_name: foldName(file.name) };
  await sql('departures')
    .insert({ file_id: file.id, credential_id: credential, action, ...place, at: new Date() })
    .onConflict('file_id')
    .merge();
}

export async function forgetDeparture(sql: Sql, id: string): Promise<void> {
  await sql('departures').where('file_id', id).delete();
}

/**
 * Keeps the record of a file for a moment if it was renamed over another, or deleted while a newer draft lay beside
 * it, and says whether it has. Like one in the trash, the record is out of everyone's reach, and revokes still apply
 * to it. Its path must follow from its folder or its id, which that of a file adopted at the top does not.
 */
export async function keepForSave(
  { sql, affects }: Change,
  { file, renamed = false }: { file: Placed; renamed?: boolean },
  credential: string,
): Promise<boolean> {
  const kept = await rows(
    sql,
    `UPDATE files gone SET trashed_with = id, vanished = true, upstream_path = '/${TRASH_NAME}/' || id
     WHERE id = :id AND (:renamed OR EXISTS (
       SELECT FROM files draft WHERE draft.id = ANY (ARRAY(
           SELECT file_id FROM drafts WHERE credential_id = :credential AND at > :since ORDER BY at DESC LIMIT ${LATEST_DRAFTS}))
         AND draft.parent_id IS NOT DISTINCT FROM gone.parent_id AND draft.created_at > gone.created_at))
       AND (parent_id IS NOT NULL OR upstream_path LIKE '%/' || id) RETURNING 1`,
    { id: file.id, renamed, credential, since: ago(DRAFT_MS) },
  );
  if (kept.length === 0) return false;
  affects(...scopesOf(file));
  await noteDeparture(sql, file, 'delete', credential);
  return true;
}

/**
 * The files, older than the draft, that this credential has just taken from names like these, if it may still change
 * them. The latest first.
 * @param folderId undefined for the top of the caller's drive, which also shows what lies in a folder closed to them
 */
export function findDepartures(
  sql: Sql,
  { credential, userId, cap }: Caller,
  draftId: string,
  { folderId, names }: { folderId: string | undefined; names: readonly string[] },
): Promise<Departure[]> {
  const place = folderId
    ? 'folder_id = :folder'
    : `(folder_id IS NULL OR (action = 'trash' AND held.above & ${READ} = 0))`;
  return rows<Departure>(
    sql,
    `SELECT action, gone.name, ${STORED_FILE} AS file
     FROM departures gone JOIN files file ON file.id = gone.file_id
     CROSS JOIN LATERAL (${maskOnFile(':user', { evenInTrash: true })}) held
     WHERE credential_id = :credential AND gone.folded_name = ANY (:folded::text[]) AND ${place} AND at > :since
       AND file.trashed_with IS NOT DISTINCT FROM (CASE WHEN action <> 'move' THEN file.id END)
       AND file.created_at < (SELECT created_at FROM files WHERE id = :draftId)
       AND ${CAPPED_MASK} & ${TO_RETURN} = ${TO_RETURN} ORDER BY at DESC`,
    {
      credential: credential?.id ?? null,
      user: userId,
      cap,
      draftId,
      folder: folderId ?? null,
      folded: names.map(foldName),
      since: ago(DEPARTURE_MS),
      now: new Date(),
    },
  );
}

/** Those of these files whose name the caller has just freed outside any folder, and may be about to write to again. */
export async function withFreedNames(
  sql: Sql,
  { credential, userId }: Caller,
  ids: readonly string[],
): Promise<string[]> {
  const found = await rows<{ id: string }>(
    sql,
    `SELECT id FROM files WHERE id = ANY (:ids::uuid[]) AND folded_name IN (
       SELECT folded_name FROM departures WHERE credential_id = :credential AND folder_id IS NULL AND at > :since
       UNION ALL SELECT gone.folded_name FROM trash JOIN files gone ON gone.id = file_id
       WHERE trashed_by = :userId AND gone.parent_id IS NULL AND trashed_at > :since)`,
    { ids, credential: credential?.id ?? null, userId, since: ago(DEPARTURE_KEPT_MS) },
  );
  return found.map(({ id }) => id);
}

export async function purgeSaveTraces(sql: Sql): Promise<void> {
  await sql('drafts').where('at', '<', ago(DRAFT_MS)).delete();
  await rows(
    sql,
    `WITH old AS (DELETE FROM departures WHERE at < :before RETURNING file_id, action)
     DELETE FROM files USING old WHERE id = file_id AND action = 'delete' AND trashed_with = id`,
    { before: ago(DEPARTURE_KEPT_MS) },
  );
}
