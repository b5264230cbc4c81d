import { EVERYTHING } from '../db/cache.js';
import type { Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import { fileWithId } from '../db/file-table.js';
import { FilewardenError, NoSuchFile, notAFolder } from '../errors.js';
import { type Actor, isCaller, userIdOf } from '../model/actor.js';
import { OWNER, type PermissionNames } from '../model/mask.js';
import type { FileRecord } from '../model/records.js';
import { showFile, type Target } from '../model/stored-file.js';
import { outlastsOwner } from './ownership.js';
import { managerRights, readRights, requireBits, type Rights } from './rights.js';

/** Turns folders into team folders and back. Grants that creators got earlier stay. */
export class Teams {
  readonly #changes: Changes;
  readonly #names: PermissionNames;

  constructor({ changes, names }: { changes: Changes; names: PermissionNames }) {
    this.#changes = changes;
    this.#names = names;
  }

  /** Below another team folder it cannot be made plain. Nothing changes then, and the record still says `team`. */
  async set(actor: Actor, target: Target, team: boolean): Promise<FileRecord> {
    if (typeof team !== 'boolean') throw new FilewardenError('invalid', 'team must be true or false.');
    const authorize = async (sql: Sql): Promise<Rights> => {
      const rights = await managerRights(sql, actor, target);
      requireBits(rights.mask, OWNER, this.#names);
      if (rights.file.kind !== 'folder') throw notAFolder(rights.file.name);
      // They could then make a folder in it, and own that for good.
      if (rights.ownerUntil && rights.file.team && !team)
        throw outlastsOwner(rights, 'turn a team folder into a plain one');
      return rights;
    };

    return this.#changes.commitOnFile(actor, authorize, async ({ sql, affects, record }, { file }) => {
      const parentId = file.lineage.at(-2);
      const staysTeam = !team && parentId !== undefined && (await fileWithId(sql, parentId))?.team;
      if (!staysTeam && (await sql('files').where({ id: file.id, team: !team }).update({ team }))) {
        await record({ action: 'folder.team', file, detail: { team } });
        affects(EVERYTHING);
      }
      // An admin may hold nothing here, and is shown only what they hold.
      const after = await readRights(sql, userIdOf(actor), { id: file.id });
      if (!after) throw new NoSuchFile();
      return showFile(after.file, isCaller(actor) ? after.mask : OWNER, this.#names);
    });
  }
}
