// The ways to find the next rows of a listing. All give the same rows, at very different costs.
import { fenced, isAmong, quotedTerm } from '../../db/steering.js';
import { READ } from '../../model/mask.js';
import { HAS_TEXT, isTopmost, type Listing, type Span } from './listing.js';
import { hidesKeys, isInSpan, ordering, remaining, SORTS } from './order.js';
import { grantsMatter, holdsHere, isWanted, singleFiles, staysWanted } from './reach.js';

/**
 * - `walk` follows the index of the order until it has enough.
 * - `walkInside` does so for what lies in the open folders, which is one question to each entry, and sorts the rest.
 * - `folder` follows the index of one folder's names.
 * - `place` sorts all that the caller reaches, and `name` all that has the text. `scan` reads the whole table.
 */
export type Method = 'walk' | 'walkInside' | 'folder' | 'place' | 'name' | 'scan';

/** At most sixteen of the text's runs of three characters, as `name_grams` cuts them, or all of a shorter text. */
export const GRAMS = `ARRAY(SELECT substr(:sought, place, 3)
  FROM generate_series(1, greatest(length(:sought) - 2, 1), 1 + length(:sought) / 17) place)`;
const AS_PREFIX = "CASE WHEN length(:sought) < 3 THEN ':*' ELSE '' END";
const HAS_GRAMS = `name_grams(folded_name) @@ (
  SELECT string_agg(${quotedTerm('gram')} || ${AS_PREFIX}, '&')::tsquery FROM unnest(${GRAMS}) gram)`;

/** Only the indexes of the orders leave out what has vanished. Asking for that is what picks one of them. */
const ALL_ENTRIES = 'NOT vanished';
const IS_INSIDE = isAmong('parent_id', 'TABLE open_folders');

interface Request {
  listing: Listing;
  span: Span;
}

/** Each gives selects of at most :batch rows. */
const METHODS: Record<Method, (request: Request) => string[]> = {
  walk: (request) => [follow(request, ALL_ENTRIES, [hasText(request.listing), isReached(request.listing)])],
  walkInside(request) {
    const { listing } = request;
    return [
      sortSingles(request),
      follow(request, ALL_ENTRIES, [IS_INSIDE, hasText(listing), staysWanted(listing)]),
    ];
  },
  folder: (request) => [follow(request, 'parent_id = :folder', ['NOT vanished', isReached(request.listing)])],
  place(request) {
    if (isTopmost(request.listing)) return [sortSingles(request)];
    const inside = 'files WHERE parent_id = ANY (ARRAY(TABLE open_folders))';
    return [sortSingles(request), sort(request, inside, staysWanted(request.listing))];
  },
  name: (request) => [sort(request, `files WHERE ${HAS_GRAMS}`, isSighted(request.listing))],
  // A sample of everything is the one way to ask for the table itself, and not for an index that covers it.
  scan: (request) => [sort(request, 'files TABLESAMPLE SYSTEM (100)', isReached(request.listing))],
};

/** Only these can take an end for their span. One that follows an index would run past it. */
export function sorts(method: Method): boolean {
  return method === 'place' || method === 'name' || method === 'scan';
}

/** Selects `id`, `kind`, `sort_key` and `blind` of the next :batch candidates that sort by their real key. */
export function candidates(listing: Listing, method: Method, span: Span): string {
  return METHODS[method]({ listing, span }).join(' UNION ');
}

/** The same for those held without `read`, whose size and times are hidden. Undefined if there can be none. */
export function blindCandidates(listing: Listing, span: Span): string | undefined {
  if (!hidesKeys(listing)) return undefined;
  const source = `files WHERE id = ANY (ARRAY(${singleFiles(listing, true)}))`;
  return sort({ listing, span }, source, `${isWanted(listing)} AND NOT ${holdsHere(READ)}`, true);
}

export function isSighted(listing: Listing): string {
  return hidesKeys(listing) ? `${isWanted(listing)} AND ${holdsHere(READ)}` : isWanted(listing);
}

/** `isSighted` from what the indexes hold. Only a file with a grant of its own has its row read. */
function isReached(listing: Listing): string {
  if (!listing.searching && !grantsMatter(listing)) return 'parent_id = :folder';
  const single = isAmong('id', singleFiles(listing));
  const sighted = `(SELECT ${isSighted(listing)} FROM files WHERE files.id = found.id)`;
  return isTopmost(listing)
    ? `CASE WHEN NOT ${single} THEN false WHEN ${IS_INSIDE} THEN false ELSE ${sighted} END`
    : `CASE WHEN ${IS_INSIDE} THEN ${staysWanted(listing)} WHEN ${single} THEN ${sighted} ELSE false END`;
}

function hasText({ searching }: Listing): string {
  return searching ? HAS_TEXT : 'true';
}

/** Whether all hold. Postgres asks in this order, and draws no conclusion from any of them. */
function inTurn(conditions: string[]): string {
  return conditions.reduceRight((later, first) => `CASE WHEN ${first} THEN ${later} ELSE false END`);
}

function sortSingles(request: Request): string {
  const { listing } = request;
  return sort(request, `files WHERE id = ANY (ARRAY(${singleFiles(listing)}))`, isSighted(listing));
}

function sort({ listing, span }: Request, source: string, condition: string, blind = false): string {
  const { key, hidden } = SORTS[listing.sort];
  return `(
    SELECT id, kind, sort_key, ${blind} AS blind
    FROM ${fenced(`SELECT *, ${blind ? hidden : key} AS sort_key FROM ${source}`)} found
    WHERE NOT vanished AND ${isInSpan(listing, span)} AND ${inTurn([hasText(listing), condition])}
    ${ordering(listing)} LIMIT :batch)`;
}

/**
 * Reads the folders and then the files in the order of their index. The checks run within that scan, since handing
 * an entry on to a later step costs as much again.
 */
function follow({ listing, span }: Request, entries: string, checks: string[]): string {
  const { order, folderMask } = listing;
  const hasFolders = folderMask === undefined ? 'EXISTS (SELECT FROM granted_folders)' : 'true';
  const streams = remaining(listing, span).map(
    ([kind, beyond]) => `(
      SELECT id, kind, sort_key, false AS blind
      FROM (SELECT *, ${SORTS[listing.sort].key} AS sort_key FROM files WHERE ${entries}) found
      WHERE kind = '${kind}' AND ${beyond} AND ${kind === 'folder' ? hasFolders : 'true'} AND ${inTurn(checks)}
      ORDER BY sort_key ${order}, id ${order} LIMIT :batch)`,
  );
  return `(SELECT * FROM (${streams.join(' UNION ALL ')}) streams LIMIT :batch)`;
}
