import { hash } from 'node:crypto';
import { movedMeanwhile } from '../../access/recheck.js';
import { shareUntilCommit } from '../../db/changes.js';
import { frequentRows, lockUntilCommit, rows, type Sql } from '../../db/database.js';
import { twinOf } from '../../db/file-table.js';
import { FilewardenError, NoSuchFile } from '../../errors.js';
import { foldName, otherSpellings } from '../../model/names.js';
import { parentOf } from '../../model/paths.js';
import { nameTaken } from '../../upstream/failures.js';
import { requireNoLock } from './lock-check.js';
import { authorIdOf, type Place, type Plan } from './plan.js';

/** Held only while a row is entered, never for the write itself. A move holds it alone, and so sees every other row. */
const ENTERING = 'journal';

/** Every other write may be waiting for ENTERING, so its holder waits only this long for a row, and tries again. */
const ROW_WAIT_MS = 50;

/** A move holds its source with all below it, and its destination. The limit travels here to save a round trip. */
const IN_THE_WAY = `
  SELECT set_config('lock_timeout', '${ROW_WAIT_MS}', true), (
    SELECT path_lock FROM operations WHERE path_lock = ANY (:locks::text[])
      OR (plan->'to' IS NOT NULL AND (plan#>>'{to,lock}' = ANY (:locks::text[]) OR plan#>>'{file,id}' = ANY (:within::text[])))
      OR (:moves AND (jsonb_exists(plan#>'{file,lineage}', :file) OR jsonb_exists(plan#>'{to,folders}', :file)))
    LIMIT 1) AS path_lock`;

const ENTER = `
  INSERT INTO operations (id, instance, path_lock, user_id, parent_id, plan)
  VALUES (:id, :instance, :pathLock, :author, :parent, :plan) ON CONFLICT (path_lock) DO NOTHING RETURNING id`;

const OBSTACLES = `
  SELECT EXISTS (SELECT FROM files WHERE upstream_path = :path AND id <> :file) AS taken,
    EXISTS (SELECT FROM operations WHERE plan#>>'{file,id}' = :parent AND plan->>'action' = 'delete') AS deleting`;

/**
 * Enters a write in the journal. While another is in its way, it gives that one's path lock instead. Throws if the
 * registry no longer allows the write, and with a lock timeout if a record that it needs is being changed.
 */
export async function reserve(
  sql: Sql,
  row: { id: string; instance: string },
  plan: Plan,
): Promise<string | undefined> {
  const { action, file, to } = plan;
  const pathLock = lockFor(file.path ?? file.id);
  await (to ? lockUntilCommit(sql, ENTERING) : shareUntilCommit(sql, [ENTERING]));
  const [other] = await frequentRows<{ path_lock: string | null }>(sql, IN_THE_WAY, {
    locks: to ? [pathLock, to.lock] : [pathLock],
    within: [...file.lineage, ...(to?.folders ?? [])],
    moves: to !== undefined,
    file: file.id,
  });
  if (other?.path_lock) return other.path_lock;

  const arrival =
    action === 'create'
      ? { path: plan.path, name: file.name, folders: file.lineage.slice(0, -1) }
      : action === 'trash'
        ? undefined
        : to;
  const parentId = arrival?.folders.at(-1);
  if (arrival && parentId) await holdFolder(sql, parentId, parentOf(arrival.path));
  const reserved = await frequentRows(sql, ENTER, {
    ...row,
    pathLock,
    author: authorIdOf(plan),
    parent: parentId ?? null,
    plan: JSON.stringify(plan),
  });
  if (reserved.length === 0) return pathLock;

  if (action !== 'create') await holdFile(sql, plan);
  await requireNoLock(sql, plan);
  if (arrival) await requireFree(sql, arrival, file.id);
  return undefined;
}

/** Folded, because the file server's disk may not tell case apart. */
export function lockFor(path: string): string {
  return hash('sha256', foldName(path), 'base64url');
}

/** What writes are using now. No move can begin until the transaction ends. */
export async function readReserved(sql: Sql): Promise<{ paths: Set<string | null>; moving: Set<string> }> {
  await shareUntilCommit(sql, [ENTERING]);
  const writes = await rows<{ path: string; destination: string | null; id: string }>(
    sql,
    "SELECT plan->>'path' AS path, plan#>>'{to,path}' AS destination, plan#>>'{file,id}' AS id FROM operations",
  );
  return {
    paths: new Set(writes.flatMap(({ path, destination }) => [path, destination ?? path])),
    moving: new Set(writes.flatMap(({ id, destination }) => (destination === null ? [] : id))),
  };
}

/** The row's lock orders the arrival of something in a folder against that folder's deletion. */
async function holdFolder(sql: Sql, id: string, path: string): Promise<void> {
  const select = 'SELECT upstream_path FROM files WHERE id = :id AND trashed_with IS NULL FOR SHARE';
  const [folder] = await frequentRows<{ upstream_path: string }>(sql, select, { id });
  if (!folder) throw new NoSuchFile();
  if (folder.upstream_path !== path) throw movedMeanwhile();
}

async function holdFile(sql: Sql, { action, file }: Plan): Promise<void> {
  const trashedWith = action === 'restore' || action === 'purge' ? file.id : null;
  const row = await sql('files')
    .where({ id: file.id, trashed_with: trashedWith })
    .forUpdate()
    .first<{ upstream_path: string | null } | undefined>('upstream_path');
  if (!row) throw new NoSuchFile();
  if (row.upstream_path !== file.path) throw movedMeanwhile();
  if (action !== 'delete' || file.kind !== 'folder') return;

  for (const contents of [sql('files').where('vanished', false), sql('operations')]) {
    if (await contents.where('parent_id', file.id).first('id')) {
      throw new FilewardenError('conflict', 'The folder is not empty. Delete what is in it first.');
    }
  }
}

async function requireFree(sql: Sql, { path, name, folders }: Place, fileId: string): Promise<void> {
  const parentId = folders.at(-1);
  const [found] = await frequentRows<Record<'taken' | 'deleting', boolean>>(sql, OBSTACLES, {
    path,
    file: fileId,
    parent: parentId ?? null,
  });
  if (!found || found.taken) throw nameTaken();
  if (!parentId) return;
  const twin = otherSpellings(name).length > 0 ? await twinOf(sql, parentId, name) : undefined;
  if (twin && twin.id !== fileId) throw nameTaken();
  if (found.deleting) throw new FilewardenError('conflict', 'The folder is being deleted.');
}
