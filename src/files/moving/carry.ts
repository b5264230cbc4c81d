import type { Permit } from '../../access/permit.js';
import type { Settings } from '../../config/settings.js';
import { rows, type Sql } from '../../db/database.js';
import { FilewardenError, NoSuchFile } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { MAX_DEPTH, MAX_PATH_BYTES, parentOf, stagingBeside } from '../../model/paths.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { folderVanished, notSupported, vanished } from '../../upstream/failures.js';
import type { FollowedRoot } from '../follow/followed-root.js';
import type { JournalEntry } from '../journal/journal-entry.js';
import type { Journal } from '../journal/journal.js';
import { authorOf, type Place } from '../journal/plan.js';
import { UNMARKED_PATH } from '../journal/relocation.js';
import { lockFor } from '../journal/reservation.js';
import { ensureFolder, requireUnused, statAs } from '../on-the-server.js';
import { pathOf } from '../placement.js';
import type { Preconditions } from '../preconditions.js';
import { requireAllRegistered } from './unadopted.js';

export interface CarryParts {
  database: Sql;
  journal: Journal;
  capabilities: Capabilities;
  followedRoot: FollowedRoot;
  settings: Settings;
}

export interface Carriage {
  action: 'move' | 'trash' | 'restore';
  caller: Caller;
  file: StoredFile;
  to: Place;
  permits: Permit[];
  preconditions?: Preconditions;
  /** Checked at the last moment, beside the permits. */
  alsoConfirm?: () => Promise<unknown>;
  /** Runs while no other write can touch the file or anything below it. */
  inspect?: (server: UpstreamClient) => Promise<void>;
}

/** Takes a file or a folder to another path, with one MOVE. Moving, trashing and restoring all come to this. */
export async function carry(
  parts: CarryParts,
  { action, caller, file, to, permits, preconditions = {}, alsoConfirm, inspect }: Carriage,
): Promise<StoredFile> {
  const { capabilities, journal } = parts;
  const path = pathOf(file);
  if (path === '') throw new FilewardenError('conflict', "The file server's top folder cannot be moved.");
  const plan = { action, file, path, to: { ...to, lock: lockFor(to.path) }, author: authorOf(caller) };

  const work = async (entry: JournalEntry): Promise<StoredFile> => {
    const { server } = entry;
    // Outside any folder a thing is stored under its id, and a new name changes only its record.
    if (to.path === path) {
      await statAs(server, path, file.kind, preconditions);
      await entry.confirmRight();
    } else {
      if ((await statAs(server, path, file.kind, preconditions)).kind === 'missing') throw vanished();
      if (file.kind === 'folder' && action !== 'restore') await requireSelfContained(parts, file, path);
      if (file.kind === 'folder' && action !== 'trash') await requireRoomBelow(parts.database, file, to);
      // Under another name it would be followed, with all that it hides now.
      if (
        file.kind === 'folder' &&
        action !== 'restore' &&
        parts.followedRoot.isIgnored(path) &&
        (await parts.followedRoot.covers(file))
      )
        await requireAllRegistered(parts.database, server, file);
      await inspect?.(server);
      const folder = parentOf(to.path);
      const isOurs = action === 'trash' || to.folders.length === 0;
      if (!isOurs && (await server.stat(folder)).kind !== 'folder')
        throw action === 'restore' ? noWayBack() : folderVanished();
      if (!(await capabilities.has('MOVE', server, stagingBeside(path)))) {
        throw notSupported(
          'The file server has no MOVE, so nothing can be moved, renamed or put in the trash.',
        );
      }
      if (isOurs) await ensureFolder(server, folder);
      await capabilities.requireUsablePath(server, to.path);
      await requireUnused(server, to.path, path);

      await entry.beforeDecisiveStep();
      const slash = file.kind === 'folder' ? '/' : '';
      await server.move(path + slash, to.path + slash, { overwrite: false, patient: true });
    }
    const recorded = await entry.complete();
    if (!recorded) throw new NoSuchFile();
    return recorded.file;
  };
  return journal.run(plan, permits, work, alsoConfirm);
}

function noWayBack(): FilewardenError {
  return new FilewardenError(
    'conflict',
    'The file server no longer has the folder that it was in. Ask an admin to put that back, or to forget it with adopt --prune, and then restore this.',
  );
}

/** A folder must not take along what is not its own to take. */
async function requireSelfContained(
  { database, followedRoot, settings }: CarryParts,
  folder: StoredFile,
  path: string,
): Promise<void> {
  const holdsLooseFiles = settings.looseFiles !== false && `${settings.looseFiles}/`.startsWith(`${path}/`);
  const strangers = await rows(
    database,
    `SELECT FROM files WHERE upstream_path > :path || '/' AND upstream_path < :path || '0'
       AND NOT (:id::uuid = ANY (lineage) AND trashed_with IS NULL) LIMIT 1`,
    { path, id: folder.id },
  );
  if (holdsLooseFiles || strangers.length > 0 || (await followedRoot.shelters(folder))) {
    throw new FilewardenError(
      'conflict',
      `${folder.name} cannot be moved: the gateway's settings keep other things in it, by looseFiles or ignore.`,
    );
  }
}

async function requireRoomBelow(sql: Sql, { id, path, lineage }: StoredFile, to: Place): Promise<void> {
  const [most] = await rows<{ bytes: number; depth: number }>(
    sql,
    `SELECT max(octet_length(${UNMARKED_PATH})) AS bytes, max(cardinality(lineage)) AS depth FROM files
     WHERE lineage @> ARRAY[:id::uuid] AND starts_with(upstream_path, :path)`,
    { id, path },
  );
  const bytes = (most?.bytes ?? 0) - Buffer.byteLength(path ?? '') + Buffer.byteLength(to.path);
  const depth = (most?.depth ?? 0) - lineage.length + to.path.split('/').length - 1;
  if (bytes > MAX_PATH_BYTES || depth > MAX_DEPTH) {
    throw new FilewardenError(
      'invalid',
      `Something in the folder would lie more than ${MAX_DEPTH} levels or ${MAX_PATH_BYTES} bytes deep.`,
    );
  }
}
