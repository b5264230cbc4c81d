import { getUser } from '../db/account-tables.js';
import { type Bindings, rows, type Sql } from '../db/database.js';
import { NoSuchFile } from '../errors.js';
import { type Actor, ordinaryCaller } from '../model/actor.js';
import { holds, type PermissionNames, READ, SHARE } from '../model/mask.js';
import type { Explanation, GrantRecord } from '../model/records.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { managerRights, readRights, requireBits } from './rights.js';
import { grantsOn, grantsTo, maskOnFile, withEffect } from './rules.js';

interface Row {
  file_id: string;
  file_name: string;
  username: string | null;
  group_name: string | null;
  maker: string | null;
  value: string;
  effective: string;
  expires_at: Date | null;
}

const LINEAGE = ':lineage::uuid[]';

/** Shows where access comes from. */
export class Explainer {
  readonly #database: Sql;
  readonly #names: PermissionNames;

  constructor({ database, names }: { database: Sql; names: PermissionNames }) {
    this.#database = database;
    this.#names = names;
  }

  /** Everyone's grants on a file and on the folders above it. */
  async whoHolds(actor: Actor, target: Target): Promise<GrantRecord[]> {
    const { file, mask } = await managerRights(this.#database, actor, target);
    requireBits(mask, SHARE, this.#names);
    const grants = await this.#describe(grantsOn(LINEAGE), file);
    const caller = ordinaryCaller(actor);
    if (!caller) return grants;

    const readable = new Set((await this.foldersAbove(caller.userId, file)).map((folder) => folder.id));
    return grants.map((grant) =>
      grant.inherited && !readable.has(grant.from.id)
        ? { ...grant, from: { id: grant.from.id, name: null } }
        : grant,
    );
  }

  async explain(username: string, target: Target): Promise<Explanation> {
    const user = await getUser(this.#database, username);
    const rights = await readRights(this.#database, user.id, target);
    if (!rights) throw new NoSuchFile();
    const { file, mask } = rights;
    const grants = await this.#describe(grantsTo(':user', LINEAGE), file, { user: user.id });
    const bits = this.#names.of(mask).map((permission) => {
      const bit = this.#names.parse([permission]);
      const gives = (grant: GrantRecord): boolean =>
        holds(BigInt.asIntN(64, BigInt(grant.effective.mask)), bit);
      return { permission, grants: grants.filter(gives) };
    });
    return {
      user: user.username,
      disabled: user.disabled,
      file: { id: file.id, name: file.name, path: file.path },
      ...this.#names.show(mask),
      bits,
      dormant: grants.filter((grant) => user.disabled || grant.effective.mask === '0'),
    };
  }

  /** The folders above a file that a user can read, from the top down. */
  foldersAbove(userId: string, { lineage }: StoredFile): Promise<{ id: string; name: string }[]> {
    return rows(
      this.#database,
      `SELECT file.id, file.name FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
       WHERE file.id = ANY (${LINEAGE}) AND held.mask & ${READ} <> 0 ORDER BY cardinality(file.lineage)`,
      { user: userId, lineage: lineage.slice(0, -1), now: new Date() },
    );
  }

  async #describe(grants: string, file: StoredFile, bindings: Bindings = {}): Promise<GrantRecord[]> {
    const found = await rows<Row>(
      this.#database,
      `SELECT g.*, files.name AS file_name, users.username, groups.name AS group_name, maker.username AS maker
       FROM (${withEffect(grants)}) g
       JOIN files ON files.id = g.file_id
       LEFT JOIN users ON users.id = g.user_id
       LEFT JOIN groups ON groups.id = g.group_id
       LEFT JOIN users maker ON maker.id = g.reshared_by
       ORDER BY cardinality(files.lineage) DESC, users.folded_name, groups.folded_name`,
      { ...bindings, lineage: file.lineage, now: new Date() },
    );
    return found.map((row) => ({
      user: row.username,
      group: row.group_name,
      ...this.#names.show(BigInt(row.value)),
      expiresAt: row.expires_at?.toISOString() ?? null,
      resharedBy: row.maker,
      effective: this.#names.show(BigInt(row.effective)),
      inherited: row.file_id !== file.id,
      from: { id: row.file_id, name: row.file_name },
    }));
  }
}
