import { z } from 'zod';
import type { Decisions } from '../access/decision.js';
import type { Explainer } from '../access/explain.js';
import { masksOn } from '../access/rights.js';
import { escapeLike, type Sql } from '../db/database.js';
import { cursorInteger, cursorText, paging } from '../db/paging.js';
import { notAFolder } from '../errors.js';
import { type Caller, capOf, type Requester, userIdOf } from '../model/actor.js';
import { holds, type Mask, NONE, type PermissionNames, READ } from '../model/mask.js';
import { foldName } from '../model/names.js';
import type { FileDetails, FileRecord, Page, PageQuery } from '../model/records.js';
import { showFile, type Target } from '../model/stored-file.js';
import { findShown } from './listing/find.js';
import type { Listing } from './listing/listing.js';
import { SORTS } from './listing/order.js';

export interface FileQuery extends PageQuery {
  folder?: Target;
  /** Only files on which the caller holds all of these. */
  has?: readonly string[];
  /** Part of a name. Searches all that the caller can read, or all below `folder`. */
  q?: string;
  owned?: boolean;
  sort?: Listing['sort'];
  order?: 'asc' | 'desc';
}

interface Parts {
  database: Sql;
  decisions: Decisions;
  explainer: Explainer;
  names: PermissionNames;
}

/** Lists and searches files. Each row's mask comes from the SQL that makes the decision. */
export class Catalog {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async details(caller: Requester, target: Target): Promise<FileDetails> {
    const { decisions, explainer, names } = this.#parts;
    const { file, mask } = await decisions.require(caller, target, READ);
    const breadcrumbs = file.lineage.length > 1 ? await explainer.foldersAbove(caller, file) : [];
    return { ...showFile(file, mask, names), breadcrumbs };
  }

  async list(caller: Requester, query: FileQuery): Promise<Page<FileRecord>> {
    const { database, decisions, names } = this.#parts;
    const { sort = 'name', order = 'asc' } = query;
    const sortValue = SORTS[sort].byName ? cursorText : cursorInteger;
    const { after, fetch, page } = paging(query, z.tuple([z.boolean(), sortValue, z.guid()]));
    const has = query.has ? names.parse(query.has) : NONE;

    const folder = query.folder && (await decisions.require(caller, query.folder, READ));
    if (folder?.file.kind === 'file') throw notAFolder(folder.file.name);
    const listing = {
      folderMask: folder?.mask,
      searching: Boolean(query.q),
      has,
      owned: query.owned,
      sort,
      order,
    };
    const bindings = {
      user: userIdOf(caller),
      cap: capOf(caller),
      now: new Date(),
      folder: folder?.file.id ?? null,
      sought: foldName(query.q ?? ''),
      pattern: `%${escapeLike(foldName(query.q ?? ''))}%`,
    };

    const shown = await findShown(database, listing, bindings, { after, count: fetch });
    return page(
      shown,
      ({ position }) => position,
      ({ file, mask }) => showFile(file, BigInt(mask), names),
    );
  }

  /** Those of these ids on which the caller holds `needed`. */
  async filter(caller: Caller, ids: readonly string[], needed: Mask): Promise<Set<string>> {
    const masks = await masksOn(this.#parts.database, caller, ids);
    return new Set([...masks].filter(([, mask]) => holds(mask, needed)).map(([id]) => id));
  }
}
