import { getUser } from '../db/account-tables.js';
import { type Bindings, rows, type Sql } from '../db/database.js';
import { NoSuchFile } from '../errors.js';
import { type Actor, capOf, ordinaryCaller, type Requester, userIdOf } from '../model/actor.js';
import { holds, type PermissionNames, READ, SHARE } from '../model/mask.js';
import type { Explanation, GrantRecord } from '../model/records.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { effectOf, readGrants } from './grant-records.js';
import { managerRights, readRights, requireBits } from './rights.js';
import { grantsOn, grantsTo, maskOnFile } from './rules.js';

type NameFilter = (place: GrantRecord['from']) => GrantRecord['from'];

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
    return this.grantsSeenBy(file, await this.nameFilter(actor, file));
  }

  async grantsSeenBy(file: StoredFile, named: NameFilter): Promise<GrantRecord[]> {
    const grants = await this.#describe(grantsOn(LINEAGE), file);
    return grants.map((grant) => ({ ...grant, from: named(grant.from) }));
  }

  /** Takes out the names of the folders above a file that the actor cannot read. */
  async nameFilter(actor: Actor, file: StoredFile): Promise<NameFilter> {
    const caller = ordinaryCaller(actor);
    if (!caller) return (place) => place;
    const known = new Set([file, ...(await this.foldersAbove(caller, file))].map(({ id }) => id));
    return ({ id, name }) => ({ id, name: known.has(id) ? name : null });
  }

  async explain(username: string, target: Target): Promise<Explanation> {
    const user = await getUser(this.#database, username);
    const rights = await readRights(this.#database, user.id, target);
    if (!rights) throw new NoSuchFile();
    const { file, mask } = rights;
    const grants = await this.#describe(grantsTo(':user', LINEAGE), file, { user: user.id });
    const bits = this.#names.of(mask).map((permission) => {
      const bit = this.#names.parse([permission]);
      const gives = (grant: GrantRecord): boolean => (effectOf(grant) & bit) === bit;
      return { permission, grants: grants.filter(gives) };
    });
    return {
      user: user.username,
      disabled: user.disabled,
      file: { id: file.id, name: file.name, path: file.path === '' ? '/' : file.path },
      ...this.#names.show(mask),
      bits,
      dormant: grants.filter((grant) => user.disabled || grant.effective.mask === '0'),
    };
  }

  /** The folders above a file that a requester can read, from the top down. */
  foldersAbove(requester: Requester, { lineage }: StoredFile): Promise<{ id: string; name: string }[]> {
    // A token without `read` reads only what is public.
    const userId = holds(capOf(requester), READ) ? userIdOf(requester) : null;
    return rows(
      this.#database,
      `SELECT file.id, file.name FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
       WHERE file.id = ANY (${LINEAGE}) AND held.mask & ${READ} <> 0 ORDER BY cardinality(file.lineage)`,
      { user: userId, lineage: lineage.slice(0, -1), now: new Date() },
    );
  }

  #describe(grants: string, file: StoredFile, bindings: Bindings = {}): Promise<GrantRecord[]> {
    return readGrants(this.#database, this.#names, grants, { ...bindings, lineage: file.lineage }, file.id);
  }
}
