import { FilewardenError } from '../errors.js';
import type { Cache } from '../store/cache.js';
import type { Sql } from '../store/database.js';
import type { Caller } from './actor.js';
import { EDIT, holds, type Mask, NONE, type PermissionNames, READ, SHARE } from './mask.js';
import { NoSuchFile, readStanding, requireBits } from './standing.js';
import { scopeOf, type StoredFile, type Target } from './stored-file.js';

/** A file on which the caller holds at least one bit. */
export interface Holding {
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
  async require(caller: Caller, target: Target, needed: Mask): Promise<Holding> {
    const holding = await this.holding(caller, target);
    if (!holding) throw new NoSuchFile();
    requireBits(holding.mask, needed, this.#names);
    return holding;
  }

  /** Resolves, to the folder if there is one, only if the caller may create something there. */
  async requireCreation(
    caller: Caller,
    folder: Target | undefined,
    alsoNeeded = NONE,
  ): Promise<Holding | undefined> {
    if (!folder) {
      this.requireCap(caller, EDIT | alsoNeeded);
      return undefined;
    }
    const holding = await this.require(caller, folder, EDIT | alsoNeeded);
    if (holding.file.kind === 'folder') return holding;
    throw new FilewardenError('invalid', `${holding.file.name} is a file, not a folder.`);
  }

  /** For what concerns no file yet, only the credential's cap can refuse. */
  requireCap(caller: Caller, needed: Mask): void {
    requireBits(caller.cap, needed, this.#names);
  }

  async holding(caller: Caller, target: Target): Promise<Holding | undefined> {
    const scope = scopeOf(target);
    const cached = await this.#cache.through(`mask:${caller.userId}:${scope}`, scope, async () => {
      const standing = await readStanding(this.#database, caller.userId, target);
      const value = standing?.mask ? { file: standing.file, mask: standing.mask.toString() } : null;
      return { value, validUntil: standing?.validUntil };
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
    return holds((await this.holding(maker, { id: linkedFile }))?.mask ?? NONE, LINK_NEEDS);
  }
}
