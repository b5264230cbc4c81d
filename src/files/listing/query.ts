import { CAPPED_MASK, grantsTo, holdsAll, maskOnFile, narrowed } from '../../access/rules.js';
import { STORED_FILE } from '../../db/file-table.js';
import { fenced } from '../../db/steering.js';
import { OWNER, READ } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { blindCandidates, candidates, type Method } from './candidates.js';
import { isTopmost, type Listing, maskLiteral, type Position, type Span } from './listing.js';
import { hidesKeys, ordering, positionOf } from './order.js';
import { givenTable, openFolders, SETS } from './reach.js';

export interface Candidate {
  file: StoredFile;
  mask: string;
  shown: boolean;
  position: Position;
}

const MASK = CAPPED_MASK;
const READABLE = `${MASK} & ${READ} <> 0`;

/**
 * SQL for the next :batch candidates. Choosing candidates only saves work: `shown`
 * alone, which rests on the decision's own SQL, says what the caller may see.
 */
export function listingQuery(listing: Listing, method: Method, span: Span): string {
  const sets = SETS.map(
    (set) => `${set} (file_id, value) AS MATERIALIZED (
      SELECT unnest(:${set}_file_id::uuid[]), unnest(:${set}_value::bigint[]))`,
  );
  const blind = blindCandidates(listing, span);
  return `
    WITH ${sets.join()}, ${givenTable(listing)}, open_folders AS MATERIALIZED (${openFolders(listing)})
    SELECT judged.*, ${positionOf(listing)} AS position
    FROM (
      SELECT * FROM ((${candidates(listing, method, span)}) ${blind ? `UNION ALL ${blind}` : ''}) merged
      ${ordering(listing)} LIMIT :batch
    ) candidate CROSS JOIN LATERAL ${fenced(`
      SELECT ${STORED_FILE} AS file, ${MASK} AS mask, ${isShown(listing)} AS shown
      FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held WHERE file.id = candidate.id`)} judged
    ${ordering(listing)}`;
}

function isShown(listing: Listing): string {
  const { owned } = listing;
  const has = maskLiteral(listing.has);
  const ownership = owned === undefined ? 'true' : `${MASK} ${owned ? '=' : '<>'} ${OWNER}`;
  const matches = `${holdsAll(MASK, has)} AND ${ownership}`;
  if (!isTopmost(listing)) return `${READABLE} AND ${matches}`;

  // Something is topmost unless the folder above it matches too, and gives as much sight of it.
  const publicAbove = `SELECT coalesce(bit_or(value), 0) FROM (${grantsTo('NULL', 'trim_array(file.lineage, 1)')}) open`;
  const isCovered = `(
    SELECT above <> 0 AND ${holdsAll('above', `(${has} | (${MASK} & ${READ}))`)}
    FROM ${fenced(`SELECT ${narrowed('held.above', ':cap::bigint')} | (${publicAbove}) AS above`)} capped)`;
  const tellsNothing = hidesKeys(listing) ? `(candidate.blind OR ${READABLE})` : 'true';
  return `${MASK} <> 0 AND NOT ${isCovered} AND ${tellsNothing} AND ${matches}`;
}
