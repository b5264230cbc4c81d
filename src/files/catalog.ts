import { z } from 'zod';
import type { Caller } from '../access/actor.js';
import type { Decisions } from '../access/decision.js';
import type { Explainer } from '../access/explain.js';
import { holds, type Mask, NONE, OWNER, type PermissionNames, READ } from '../access/mask.js';
import { grantsTo, maskOnFile } from '../access/rules.js';
import { showFile, STORED_FILE, type StoredFile, type Target } from '../access/stored-file.js';
import { FilewardenError } from '../errors.js';
import { foldName } from '../identity/names.js';
import type { FileDetails, FileRecord, Page, PageQuery } from '../records.js';
import { escapeLike, rows, type Sql } from '../store/database.js';
import { cursorInteger, cursorText, paging } from '../store/paging.js';

export interface FileQuery extends PageQuery {
  folder?: Target;
  /** Only files on which the caller holds all of these. */
  has?: readonly string[];
  /** Part of a name. Searches all that the caller can read, or all below `folder`. */
  q?: string;
  owned?: boolean;
  sort?: keyof typeof SORT_KEYS;
  order?: 'asc' | 'desc';
}

interface Parts {
  database: Sql;
  decisions: Decisions;
  explainer: Explainer;
  names: PermissionNames;
}

interface Row {
  file: StoredFile;
  mask: string;
  later: boolean;
  cursor_key: string;
}

/** Which rows are worth computing a mask for, and which of those are shown. Only `shown` decides anything. */
interface Selection {
  candidates: string;
  shown: string;
}

const SORT_KEYS = {
  name: 'folded_name',
  size: 'coalesce(size, 0)',
  updated: '(extract(epoch FROM updated_at) * 1000000)::bigint',
};

const GRANTED = `SELECT file_id FROM (${grantsTo(':user')}) given`;
const READABLE = `held.mask & :cap & ${READ} <> 0`;

/** The files granted to the caller, less those below a folder that an owner's grant surely opens with `wanted`. */
const entryPoints = (wanted: string): string => `
  id IN (${GRANTED}) AND NOT EXISTS (
    SELECT FROM unnest(lineage) above WHERE above <> id
    AND above IN (${GRANTED} WHERE reshared_by IS NULL AND value & (${wanted}) = (${wanted})))`;

/** Lists and searches files. Each row's mask comes from the SQL that makes the decision. */
export class Catalog {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async details(caller: Caller, target: Target): Promise<FileDetails> {
    const { decisions, explainer, names } = this.#parts;
    const { file, mask } = await decisions.require(caller, target, READ);
    const breadcrumbs = file.lineage.length > 1 ? await explainer.foldersAbove(caller.userId, file) : [];
    return { ...showFile(file, mask, names), breadcrumbs };
  }

  async list(caller: Caller, query: FileQuery): Promise<Page<FileRecord>> {
    const { database, decisions, names } = this.#parts;
    const { sort = 'name', order = 'asc' } = query;
    const sortValue = sort === 'name' ? cursorText : cursorInteger;
    const { after, fetch, page } = paging(query, z.tuple([z.boolean(), sortValue, z.guid()]));
    const has = query.has ? names.parse(query.has) : NONE;

    const folder = query.folder && (await decisions.require(caller, query.folder, READ));
    if (folder?.file.kind === 'file')
      throw new FilewardenError('invalid', `${folder.file.name} is a file, not a folder.`);
    const { candidates, shown } = select(query, folder?.mask, has);
    const owned =
      query.owned === undefined
        ? 'true'
        : `(held.mask & :cap = ${OWNER}) = ${query.owned ? 'true' : 'false'}`;

    // Folders come first in both directions.
    const later = order === 'asc' ? "kind = 'file'" : "kind = 'folder'";
    const [direction, beyond] = order === 'asc' ? ['ASC', '>'] : ['DESC', '<'];
    const ordering = `ORDER BY later ${direction}, sort_key ${direction}, id ${direction}`;
    const position = after
      ? `((${later}), ${SORT_KEYS[sort]}, id) ${beyond} (:later, :sortKey, :id)`
      : 'true';

    // OFFSET 0 has Postgres sort first and then compute masks only until the page is full.
    const found = await rows<Row>(
      database,
      `SELECT ${STORED_FILE} AS file, held.mask & :cap AS mask, later, sort_key::text AS cursor_key
       FROM (
         SELECT *, ${later} AS later, ${SORT_KEYS[sort]} AS sort_key FROM files
         WHERE ${candidates} AND ${position} ${ordering} OFFSET 0
       ) file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
       WHERE ${shown} AND held.mask & :cap & :has = :has AND ${owned} ${ordering} LIMIT :fetch`,
      {
        user: caller.userId,
        cap: caller.cap,
        has,
        fetch,
        now: new Date(),
        folder: folder?.file.id ?? null,
        pattern: `%${escapeLike(foldName(query.q ?? ''))}%`,
        ...(after && { later: after[0], sortKey: after[1], id: after[2] }),
      },
    );
    return page(
      found,
      (row) => [row.later, row.cursor_key, row.file.id],
      (row) => showFile(row.file, BigInt(row.mask), names),
    );
  }

  /** Those of these ids on which the caller holds `needed`. */
  async filter(caller: Caller, ids: readonly string[], needed: Mask): Promise<Set<string>> {
    const found = await rows<{ id: string }>(
      this.#parts.database,
      `SELECT file.id FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
       WHERE file.id = ANY (:ids::uuid[]) AND held.mask & :cap & :needed = :needed`,
      { user: caller.userId, cap: caller.cap, needed, ids, now: new Date() },
    );
    return new Set(found.map((row) => row.id));
  }
}

function select({ q }: FileQuery, folderMask: Mask | undefined, has: Mask): Selection {
  if (q) {
    const below =
      folderMask === undefined
        ? `id IN (SELECT below.id FROM (SELECT id FROM files WHERE ${entryPoints(`${READ}`)}) top
             JOIN files below ON below.lineage @> ARRAY[top.id])`
        : 'lineage @> ARRAY[:folder::uuid] AND id <> :folder';
    return { candidates: `folded_name LIKE :pattern AND ${below}`, shown: READABLE };
  }
  if (folderMask !== undefined) {
    return {
      candidates: `parent_id = :folder ${holds(folderMask, has) ? '' : `AND id IN (${GRANTED})`}`,
      shown: READABLE,
    };
  }
  // Something is topmost unless the folder above it matches too, and gives as much sight of it.
  const sought = `(:has | (held.mask & :cap & ${READ}))`;
  return {
    candidates: entryPoints(`:has::bigint | ${READ}`),
    shown: `held.mask & :cap <> 0 AND NOT (held.above & :cap <> 0 AND held.above & ${sought} = ${sought})`,
  };
}
