import type { Cache } from '../db/cache.js';
import type { Sql } from '../db/database.js';
import { scopeOf } from '../db/file-table.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { EDIT, holds, type Mask, NONE, type PermissionNames, READ, SHARE } from '../model/mask.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { readRights, requireBits } from './rights.js';

/** A file on which the caller holds at least one bit. */
export interface Access {
  file: StoredFile;
  mask: Mask;
}

/** What a link's maker must keep holding for the link to work. */
export const LINK_NEEDS: Mask = READ | SHARE;

/** Answers "may this caller do that to this file?" for the proxy, the middleware and forward-auth. */
export class Decisions {
  readonly #database: Sql;
  readonly #cache: Cache;
  readonly #names: PermissionNames;

  constructor({ database, cache, names }: { database: Sql; cache: Cache; names: PermissionNames }) {
    this.#database = database;
    this.#cache = cache;
    this.#names = names;
  }

  /** Resolves only if the caller holds all of `needed`. */
  async require(caller: Caller, target: Target, needed: Mask): Promise<Access> {
    const access = await this.access(caller, target);
    if (!access) throw new NoSuchFile();
    requireBits(access.mask, needed, this.#names);
    return access;
  }

  /** Resolves, to the folder if there is one, only if the caller may create something there. */
  async requireCreation(
    caller: Caller,
    folder: Target | undefined,
    alsoNeeded = NONE,
  ): Promise<Access | undefined> {
    if (!folder) {
      this.requireCap(caller, EDIT | alsoNeeded);
      return undefined;
    }
    const access = await this.require(caller, folder, EDIT | alsoNeeded);
    if (access.file.kind === 'folder') return access;
    throw new FilewardenError('invalid', `${access.file.name} is a file, not a folder.`);
  }

  /** For what concerns no file yet, only the credential's cap can refuse. */
  requireCap(caller: Caller, needed: Mask): void {
    requireBits(caller.cap, needed, this.#names);
  }

  async access(caller: Caller, target: Target): Promise<Access | undefined> {
    const scope = scopeOf(target);
    const cached = await this.#cache.through(`mask:${caller.userId}:${scope}`, scope, async () => {
      const rights = await readRights(this.#database, caller.userId, target);
      const value = rights?.mask ? { file: rights.file, mask: rights.mask.toString() } : null;
      return { value, validUntil: rights?.validUntil };
    });
    if (!cached) return undefined;
    if (caller.linkedFile && !(await this.#linkReaches(caller, caller.linkedFile, cached.file)))
      return undefined;
    const mask = BigInt(cached.mask) & caller.cap;
    return mask === NONE ? undefined : { file: cached.file, mask };
  }

  async #linkReaches(link: Caller, linkedFile: string, file: StoredFile): Promise<boolean> {
    if (!file.lineage.includes(linkedFile)) return false;
    const maker = { ...link, linkedFile: undefined, cap: LINK_NEEDS };
    return holds((await this.access(maker, { id: linkedFile }))?.mask ?? NONE, LINK_NEEDS);
  }
}
