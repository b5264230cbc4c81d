// The ways to find the next rows of a listing. All give the same rows, at very different costs.
import { fenced, isAmong, quotedTerm } from '../../db/steering.js';
import { READ } from '../../model/mask.js';
import { HAS_TEXT, isTopmost, type Listing, type Span } from './listing.js';
import { hidesKeys, isInSpan, ordering, remaining, SORTS } from './order.js';
import { grantsMatter, holdsHere, isWanted, openFolders, singleFiles, staysWanted } from './reach.js';

/**
 * - `walk` follows the index of the order until it has enough.
 * - `folder` follows the index of one folder's names.
 * - `place` sorts all that the caller reaches, and `name` all that has the text. `scan` reads the whole table.
 */
export type Method = 'walk' | 'folder' | 'place' | 'name' | 'scan';

/** At most sixteen of the text's runs of three characters, as `name_grams` cuts them, or all of a shorter text. */
export const GRAMS = `ARRAY(SELECT substr(:sought, place, 3)
  FROM generate_series(1, greatest(length(:sought) - 2, 1), 1 + length(:sought) / 17) place)`;
const AS_PREFIX = "CASE WHEN length(:sought) < 3 THEN ':*' ELSE '' END";
const HAS_GRAMS = `name_grams(folded_name) @@ (
  SELECT string_agg(${quotedTerm('gram')} || ${AS_PREFIX}, '&')::tsquery FROM unnest(${GRAMS}) gram)`;

interface Request {
  listing: Listing;
  span: Span;
}

/** Each gives selects of at most :batch rows. */
const METHODS: Record<Method, (request: Request) => string[]> = {
  walk: (request) => [follow(request)],
  folder: (request) => [follow(request, true)],
  place(request) {
    const { listing } = request;
    const single = sort(request, `files WHERE id = ANY (ARRAY(${singleFiles(listing)}))`, isSighted(listing));
    if (isTopmost(listing)) return [single];
    const inside = `files WHERE parent_id = ANY (ARRAY(${openFolders(listing)}))`;
    return [single, sort(request, inside, staysWanted(listing))];
  },
  name: (request) => [sort(request, `files WHERE ${HAS_GRAMS}`, isSighted(request.listing))],
  // A sample of everything is the one way to ask for the table itself, and not for an index that covers it.
  scan: (request) => [sort(request, 'files TABLESAMPLE SYSTEM (100)', isReached(request.listing))],
};

/** Only these can take an end for their span. One that follows an index would run past it. */
export function sorts(method: Method): boolean {
  return method !== 'walk' && method !== 'folder';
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
  const inside = isAmong('parent_id', openFolders(listing));
  const single = isAmong('id', singleFiles(listing));
  const sighted = `(SELECT ${isSighted(listing)} FROM files WHERE files.id = found.id)`;
  return isTopmost(listing)
    ? `CASE WHEN NOT ${single} THEN false WHEN ${inside} THEN false ELSE ${sighted} END`
    : `CASE WHEN ${inside} THEN ${staysWanted(listing)} WHEN ${single} THEN ${sighted} ELSE false END`;
}

function matches({ searching }: Listing, condition: string): string {
  return searching ? `CASE WHEN ${HAS_TEXT} THEN ${condition} ELSE false END` : condition;
}

function sort({ listing, span }: Request, source: string, condition: string, blind = false): string {
  const { key, hidden } = SORTS[listing.sort];
  return `(
    SELECT id, kind, sort_key, ${blind} AS blind
    FROM ${fenced(`SELECT *, ${blind ? hidden : key} AS sort_key FROM ${source}`)} found
    WHERE NOT vanished AND ${isInSpan(listing, span)} AND ${matches(listing, condition)}
    ${ordering(listing)} LIMIT :batch)`;
}

/** Reads the folders and then the files, of all or of one folder, in the order of their index. */
function follow({ listing, span }: Request, inFolder = false): string {
  const { order, searching, folderMask } = listing;
  const hasFolders = folderMask === undefined ? 'EXISTS (SELECT FROM granted_folders)' : 'true';
  const columns = `id, kind, parent_id, ${SORTS[listing.sort].key} AS sort_key, folded_name`;
  // Only the indexes of the orders leave out what has vanished. Asking for that is what picks one of them.
  const entries = inFolder
    ? `SELECT ${columns}, vanished FROM files WHERE parent_id = :folder`
    : `SELECT ${columns}, false AS vanished FROM files WHERE NOT vanished`;
  const named = searching ? HAS_TEXT : 'true';
  const streams = remaining(listing, span).map(
    ([kind, beyond]) => `(
      SELECT * FROM (${entries}) entry WHERE kind = '${kind}' AND ${beyond} AND ${named}
        AND ${kind === 'folder' ? hasFolders : 'true'}
      ORDER BY sort_key ${order}, id ${order} LIMIT ALL)`,
  );
  return `(
    SELECT id, kind, sort_key, false AS blind FROM ${fenced(streams.join(' UNION ALL '))} found
    WHERE NOT vanished AND ${isReached(listing)} LIMIT :batch)`;
}
