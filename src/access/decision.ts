import { type Cache, userScope } from '../db/cache.js';
import { type Sql, urgentRows } from '../db/database.js';
import { scopeOf } from '../db/file-table.js';
import { NoSuchFile, notAFolder } from '../errors.js';
import { type Caller, capOf, isCaller, type Requester, userIdOf } from '../model/actor.js';
import {
  ADD,
  EDIT,
  holds,
  type Mask,
  narrow,
  NONE,
  type PermissionNames,
  READ,
  toCreate,
} from '../model/mask.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { readRights, requireBits } from './rights.js';
import { linkNeeds } from './rules.js';

/** A file on which the caller holds at least one bit. */
export interface Access {
  file: StoredFile;
  mask: Mask;
}

/** The cache scope of whether anything at all is public. */
export const ANY_PUBLIC = 'public';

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

  /** Resolves only if the requester holds all of `needed`. */
  async require(requester: Requester, target: Target, needed: Mask): Promise<Access> {
    const access = await this.access(requester, target);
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
    const access = folder && (await this.access(caller, folder));
    const mask = folder ? (access?.mask ?? NONE) : caller.cap;
    // Whoever has neither `add` nor `edit` is told to ask for `edit`.
    requireBits(mask, holds(mask, ADD) ? toCreate(alsoNeeded) : EDIT | alsoNeeded, this.#names);
    if (access?.file.kind !== 'file') return access;
    throw notAFolder(access.file.name);
  }

  /** For what concerns no file, only the credential's cap can refuse. */
  requireCap(caller: Caller, needed: Mask): void {
    requireBits(caller.cap, needed, this.#names);
  }

  async access(requester: Requester, target: Target): Promise<Access | undefined> {
    const [userId, scope] = [userIdOf(requester), scopeOf(target)];
    const cached = await this.#cache.through(
      `rights:${userId}:${scope}`,
      [scope, userScope(userId)],
      async () => {
        const rights = await readRights(this.#database, userId, target);
        const value = rights?.mask
          ? { file: rights.file, mask: rights.mask.toString(), isPublic: rights.public !== NONE }
          : null;
        return { value, validUntil: rights?.validUntil };
      },
    );
    if (!cached) return undefined;
    if (
      isCaller(requester) &&
      requester.linkedFile &&
      !(await this.#linkReaches(requester, requester.linkedFile, cached.file))
    )
      return undefined;
    const mask = narrow(BigInt(cached.mask), capOf(requester)) | (cached.isPublic ? READ : NONE);
    return mask === NONE ? undefined : { file: cached.file, mask };
  }

  /** Where nothing is, a stranger's request is refused without a look at the file that it names. */
  anythingIsPublic(): Promise<boolean> {
    return this.#cache.through(ANY_PUBLIC, ANY_PUBLIC, async () => {
      const query = "SELECT FROM audience_permissions WHERE audience = 'public' LIMIT 1";
      return { value: (await urgentRows(this.#database, 'anything public', query, {})).length > 0 };
    });
  }

  async #linkReaches(link: Caller, linkedFile: string, file: StoredFile): Promise<boolean> {
    if (!file.lineage.includes(linkedFile)) return false;
    const maker = { ...link, linkedFile: undefined, cap: linkNeeds(link.cap) };
    return holds((await this.access(maker, { id: linkedFile }))?.mask ?? NONE, maker.cap);
  }
}
