import { randomUUID } from 'node:crypto';
import { makeOwner } from '../../access/ownership.js';
import type { Settings } from '../../config/settings.js';
import { getEnabledUser } from '../../db/account-tables.js';
import { type Cache, EVERYTHING } from '../../db/cache.js';
import type { Change, Changes } from '../../db/changes.js';
import { rows, type Sql, urgentRows } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import { OPERATOR } from '../../model/actor.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import { HAD_VANISHED, UNMARKED_PATH } from '../journal/relocation.js';
import { insertFiles } from '../registry.js';
import { IS_SET_ASIDE } from '../set-aside.js';
import { ignoredPaths, mayIgnoreBelow } from './ignored.js';

const SWITCH = { name: 'following' };
const SCOPE = 'following';
const ROOT_NAME = 'All files';

const ROOT_IF_FOLLOWED = `
  SELECT id FROM files WHERE upstream_path = '' AND EXISTS (SELECT FROM installation WHERE name = '${SWITCH.name}')`;

interface Parts {
  database: Sql;
  cache: Cache;
  changes: Changes;
  capabilities: Capabilities;
  settings: Settings;
}

/** The record of the file server's top folder, whose path is empty, and whether the server is followed. */
export class FollowedRoot {
  readonly isIgnored: (path: string) => boolean;
  /** By a pattern that the operator added. Users upload names that the default ignores, and those keep their records. */
  readonly isIgnoredByChoice: (path: string) => boolean;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.isIgnored = ignoredPaths(parts.settings);
    const byDefault = ignoredPaths({ ...parts.settings, ignore: undefined });
    this.isIgnoredByChoice = (path) => this.isIgnored(path) && !byDefault(path);
    this.#parts = parts;
  }

  /** Whether `ignore` names a path below this folder, which would come into view under another name. */
  async shelters(folder: StoredFile): Promise<boolean> {
    return (
      folder.kind === 'folder' &&
      (await this.covers(folder)) &&
      mayIgnoreBelow(this.#parts.settings, folder.path ?? '')
    );
  }

  /** Null while the server is not followed. */
  id(): Promise<string | null> {
    return this.#parts.cache.through(SCOPE, SCOPE, async () => {
      const [root] = await urgentRows<{ id: string }>(
        this.#parts.database,
        'followed root',
        ROOT_IF_FOLLOWED,
        {},
      );
      return { value: root?.id ?? null };
    });
  }

  /** What was created outside any folder is not below the root, wherever it is stored. */
  async covers({ lineage, path }: Pick<StoredFile, 'lineage' | 'path'>): Promise<boolean> {
    return path !== null && lineage[0] === (await this.id());
  }

  /** Makes the root a team folder that this user owns. It can be repeated, and asks the server nothing. */
  async start(username: string): Promise<{ root: string; moved: number }> {
    if (this.#parts.capabilities.idListPath !== undefined) {
      throw new FilewardenError(
        'invalid',
        'Only a server that stores by path can be followed. This one mints its own ids.',
      );
    }
    return this.#parts.changes.commitAlone(OPERATOR, async (change) => {
      const { sql, affects, record } = change;
      const owner = await getEnabledUser(sql, username);
      // Whatever is being registered now takes its lineage from its folder once that has moved.
      await sql.raw('LOCK TABLE files IN SHARE ROW EXCLUSIVE MODE');
      const root = await ensureRoot(change);
      const madeTeam = await sql('files').where({ id: root, team: false }).update({ team: true });
      const madeOwner = await makeOwner(sql, owner.id, [root]);
      const moved = await this.#takeInAdopted(sql, root);
      const switched = await sql('installation')
        .insert({ ...SWITCH, value: 'on' })
        .onConflict('name')
        .ignore()
        .returning('name');
      await record({
        action: 'adopt.follow',
        file: { id: root },
        subjectId: owner.id,
        detail: { user: owner.username, moved },
      });
      if (madeTeam > 0 || madeOwner || moved > 0 || switched.length > 0) affects(EVERYTHING);
      return { root, moved };
    });
  }

  /** The root, and all records and grants, stay as they are. */
  stop(): Promise<void> {
    return this.#parts.changes.commitAlone(OPERATOR, async ({ sql, affects, record }) => {
      const wasFollowing = (await sql('installation').where(SWITCH).delete()) > 0;
      if (wasFollowing) await record({ action: 'adopt.unfollow' });
      // Nothing would bring them back into view from now on.
      const returned = await sql('files')
        .where({ vanished: true, trashed_with: null })
        .whereRaw(`NOT ${IS_SET_ASIDE}`)
        .update({ vanished: false });
      await rows(
        sql,
        `UPDATE files SET upstream_path = ${UNMARKED_PATH} WHERE trashed_with IS NOT NULL AND ${HAD_VANISHED}`,
        {},
      );
      if (wasFollowing || returned > 0) affects(EVERYTHING);
    });
  }

  /** Gives how many entries of the top folder there were. Those that are ignored keep only the owners that they have. */
  async #takeInAdopted(sql: Sql, root: string): Promise<number> {
    const tops = await rows<{ id: string; path: string }>(
      sql,
      `SELECT * FROM (
         SELECT id, coalesce(top_path, upstream_path) AS path FROM files LEFT JOIN trash ON file_id = id WHERE parent_id IS NULL
       ) top WHERE path ~ '^/[^/]+$' AND path <> '/' || id`,
    );
    const ids = tops.filter(({ path }) => !this.isIgnored(path)).map(({ id }) => id);
    await rows(
      sql,
      `UPDATE files SET lineage = :root::uuid || lineage, parent_id = coalesce(parent_id, :root)
       WHERE lineage[1] IN (SELECT unnest(:ids::uuid[]))`,
      { root, ids },
    );
    return ids.length;
  }
}

async function ensureRoot(change: Change): Promise<string> {
  const found = await change.sql('files').where('upstream_path', '').first<{ id: string } | undefined>('id');
  if (found) return found.id;
  const id = randomUUID();
  await insertFiles(change, [
    { id, kind: 'folder', name: ROOT_NAME, path: '', lineage: [id], size: null, type: null },
  ]);
  return id;
}
