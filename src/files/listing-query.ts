import { CAPPED_MASK, grantsTo, holdsAll, maskOnFile } from '../access/rules.js';
import { STORED_FILE } from '../db/file-table.js';
import { holds, type Mask, OWNER, READ } from '../model/mask.js';
import type { StoredFile } from '../model/stored-file.js';

const SORT_KEYS = {
  name: 'folded_name',
  size: 'coalesce(size, 0)',
  updated: '(extract(epoch FROM updated_at) * 1000000)::bigint',
};

export interface Listing {
  /** The caller's mask on the folder, if there is one. */
  folderMask: Mask | undefined;
  searching: boolean;
  has: Mask;
  owned: boolean | undefined;
  sort: keyof typeof SORT_KEYS;
  order: 'asc' | 'desc';
}

export interface Candidate {
  file: StoredFile;
  mask: string;
  shown: boolean;
  /** Its place in the order, which is also the cursor. */
  position: [later: boolean, sortKey: string, id: string];
}

const GRANTED = `FROM (${grantsTo(':user')}) given`;
// Arrays and a JSON object serve as sets here. Joins would leave Postgres free to choose a plan that is quadratic.
const IS_GRANTED = `id = ANY (ARRAY(SELECT file_id ${GRANTED}))`;
const MASK = CAPPED_MASK;

/**
 * SQL for the next `:batch` candidates, after `:later`, `:sortKey` and `:id` if `resumed`. Choosing candidates
 * only saves work: `shown` alone, which rests on the decision's own SQL, says what the caller may see.
 */
export function listingQuery(listing: Listing, resumed: boolean): string {
  const { owned, sort, order } = listing;
  const { candidates, visible } = select(listing);
  const ownership = owned === undefined ? 'true' : `${MASK} ${owned ? '=' : '<>'} ${OWNER}`;

  // Folders come first in both directions.
  const [later, direction, beyond] =
    order === 'asc' ? ["kind = 'file'", 'ASC', '>'] : ["kind = 'folder'", 'DESC', '<'];
  const ordering = `ORDER BY later ${direction}, sort_key ${direction}, id ${direction}`;
  const position = resumed
    ? `((${later}), ${SORT_KEYS[sort]}, id) ${beyond} (:later, :sortKey, :id)`
    : 'true';
  return `
    SELECT ${STORED_FILE} AS file, ${MASK} AS mask, json_build_array(later, sort_key::text, id) AS position,
      ${visible} AND ${holdsAll(MASK, ':has::bigint')} AND ${ownership} AS shown
    FROM (
      SELECT *, ${later} AS later, ${SORT_KEYS[sort]} AS sort_key FROM files
      WHERE NOT vanished AND ${candidates} AND ${couldMatch(listing)} AND ${position} ${ordering} LIMIT :batch
    ) file CROSS JOIN LATERAL (${maskOnFile(':user')}) held ${ordering}`;
}

function select({ searching, folderMask, has }: Listing): { candidates: string; visible: string } {
  const readable = `${MASK} & ${READ} <> 0`;
  if (searching) {
    const topFolders = `SELECT id FROM files WHERE kind = 'folder' AND ${isEntryPoint(`${READ}`)}`;
    const within =
      folderMask === undefined
        ? `(${IS_GRANTED} OR lineage && ARRAY(${topFolders}))`
        : 'lineage @> ARRAY[:folder::uuid] AND id <> :folder';
    return { candidates: `folded_name LIKE :pattern AND ${within}`, visible: readable };
  }
  if (folderMask !== undefined) {
    return {
      candidates: `parent_id = :folder AND ${holds(folderMask, has) ? 'true' : IS_GRANTED}`,
      visible: readable,
    };
  }
  // Something is topmost unless the folder above it matches too, and gives as much sight of it.
  const sought = `(:has | (${MASK} & ${READ}))`;
  return {
    candidates: isEntryPoint(`:has::bigint | ${READ}`),
    visible: `${MASK} <> 0 AND NOT (held.above & :cap <> 0 AND held.above & ${sought} = ${sought})`,
  };
}

/** Granted to the caller, and not below a folder that an owner's grant surely opens with `wanted`. */
function isEntryPoint(wanted: string): string {
  const opens = `reshared_by IS NULL AND value & (${wanted}) = (${wanted})`;
  return `${IS_GRANTED} AND NOT ${someGrant(opens, 'trim_array(lineage, 1)')}`;
}

/** Rules out what no grant could make a match for `has` and `owned`. */
function couldMatch({ has, owned }: Listing): string {
  const isOwned = someGrant(`value = ${OWNER}`, 'lineage');
  if (owned === true || has === OWNER) return isOwned;
  const beyondRead = holds(READ, has) ? 'true' : someGrant(`value & :has & ${~READ} <> 0`, 'lineage');
  return owned === false ? `${beyondRead} AND NOT (:cap::bigint = ${OWNER} AND ${isOwned})` : beyondRead;
}

/** Whether a grant of the caller's that meets `condition` stands on one of `files`. */
function someGrant(condition: string, files: string): string {
  const granted = `SELECT coalesce(jsonb_object_agg(file_id, true), '{}') ${GRANTED} WHERE ${condition}`;
  return `jsonb_exists_any((${granted}), ${files}::text[])`;
}
