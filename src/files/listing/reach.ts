// Where a caller's grants reach, as sets, which cost a hundredth of a decision for each row. They only choose
// candidates: a mistake here could hide a file, but never show one.
import { grantsTo, holdsAll, narrowed } from '../../access/rules.js';
import { foldersAmong, foldersFrom } from '../../db/folder-tree.js';
import { anyAmong, fenced, isAmong } from '../../db/steering.js';
import { lacking, type Mask, NONE, OWNER, READ, SHARE } from '../../model/mask.js';
import { HAS_TEXT, isTopmost, type Listing, maskLiteral } from './listing.js';
import { hidesKeys } from './order.js';

/** Tables of `file_id` and `value`. The survey works them out, and the queries after it are handed them. */
export const SETS = ['reshares', 'granted_folders', 'entries', 'owned_entries'] as const;

const ABOVE = 'trim_array(lineage, 1)';

/** The bits that only the caller's grants can supply, since the folder does not. */
function needsOf(listing: Listing): Mask {
  const { has, owned, folderMask = NONE } = listing;
  if (owned || has === OWNER) return folderMask === OWNER ? NONE : OWNER;
  return lacking(folderMask, isTopmost(listing) ? has : has | READ);
}

/** False where the folder gives all that is asked for. */
export function grantsMatter(listing: Listing): boolean {
  return listing.folderMask === undefined || needsOf(listing) !== NONE || listing.owned === false;
}

/** Defines `given`: what each of the caller's grants gives now, within the cap. */
export function givenTable(listing: Listing): string {
  return `given AS MATERIALIZED (
    SELECT file_id, ${narrowed('value', ':cap::bigint')} | CASE WHEN audience = 'public' THEN value ELSE 0 END AS value
    FROM (SELECT file_id, value, audience FROM (${grantsTo(':user')}) made WHERE reshared_by IS NULL
          UNION ALL SELECT file_id, value, NULL FROM reshares) effective
    WHERE ${grantsMatter(listing)} AND (:user::bigint IS NULL OR NOT (SELECT disabled FROM users WHERE id = :user)))`;
}

/** Defines `given` and the SETS. */
export function workOutSets(listing: Listing): string {
  const needs = isTopmost(listing) ? needsOf(listing) | READ : needsOf(listing);
  const firstWith = (mask: Mask): string => `
    SELECT id AS file_id, ${maskLiteral(mask)} AS value FROM folders
    WHERE ${holdsHere(mask, 'granted_folders')} AND NOT ${passesDown(mask, ABOVE)}`;
  const entries =
    needs === NONE
      ? `SELECT :folder::uuid AS file_id, ${maskLiteral(NONE)} AS value`
      : `${firstWith(needs)} AND ${listing.searching ? isWithin(listing) : isTopmost(listing)}`;
  return `
    reshares AS MATERIALIZED (SELECT * FROM (${resharesInEffect(listing)}) live WHERE ${grantsMatter(listing)}),
    ${givenTable(listing)},
    folders AS MATERIALIZED (${foldersAmong('SELECT file_id FROM given')}),
    granted_folders AS MATERIALIZED (
      SELECT * FROM given WHERE EXISTS (SELECT FROM folders) AND ${isAmong('file_id', 'SELECT id FROM folders')}),
    entries AS MATERIALIZED (${entries}),
    owned_entries AS MATERIALIZED (${firstWith(OWNER)} AND ${listing.owned === false})`;
}

/**
 * What `withEffect` gives for the caller's reshares, but with one look at each maker's grants: at all of them where
 * they are fewer than the reshares, and otherwise at those that lie above one. A full join cannot be a nested loop.
 */
function resharesInEffect({ searching }: Listing): string {
  const mayMatter = searching ? `(kind = 'folder' OR ${HAS_TEXT})` : 'true';
  const shared = `SELECT id, lineage FROM files WHERE id = ANY (ARRAY(SELECT file_id FROM made)) AND ${mayMatter}`;
  const theirs = (makers: string, places?: string): string => `
    SELECT maker, own.file_id AS place, own.value AS held FROM (${makers}) makers CROSS JOIN LATERAL
    ${fenced(`SELECT file_id, value FROM (${grantsTo('maker', places)}) theirs WHERE reshared_by IS NULL`)} own
    WHERE NOT (SELECT disabled FROM users WHERE id = maker)`;
  const placesByMaker = `SELECT maker, array_agg(place) AS places
    FROM (SELECT DISTINCT maker, unnest(lineage) AS place FROM placed) step GROUP BY maker`;
  const areFew = '((SELECT count(*) FROM first_grants) < (SELECT count(*) FROM made))';
  return `
    WITH made AS MATERIALIZED (
      SELECT file_id, value, reshared_by AS maker FROM (${grantsTo(':user')}) given WHERE reshared_by IS NOT NULL),
    placed AS MATERIALIZED (
      SELECT made.*, lineage FROM made FULL JOIN ${fenced(shared)} shared ON id = file_id),
    first_grants AS MATERIALIZED (${theirs('SELECT DISTINCT maker FROM made')} LIMIT (SELECT count(*) FROM made)),
    backing AS MATERIALIZED (
      SELECT * FROM first_grants WHERE ${areFew}
      UNION ALL SELECT * FROM ${fenced(theirs(placesByMaker, 'places'))} above WHERE NOT ${areFew}),
    steps AS (
      SELECT * FROM (SELECT file_id, value, maker, unnest(lineage) AS place FROM placed) step
      WHERE ${isAmong('place', 'SELECT place FROM backing')})
    SELECT file_id, ${narrowed('value', 'bit_or(held)')} AS value
    FROM ${fenced('SELECT * FROM steps FULL JOIN backing USING (maker, place)')} backed
    WHERE held IS NOT NULL AND file_id IS NOT NULL
    GROUP BY file_id, maker, value HAVING bit_or(held) & ${SHARE} <> 0`;
}

/** Selects the folders whose entries hold all that is asked for. The topmost listing wants none of those. */
export function openFolders(listing: Listing): string {
  const entries = 'SELECT file_id FROM entries';
  const owned = 'SELECT file_id FROM owned_entries';
  if (isTopmost(listing)) return foldersFrom(entries);
  const from = (tops: string): string => (listing.searching ? foldersFrom(tops) : tops);
  if (listing.owned !== false) return from(entries);
  const notOwned = `SELECT id FROM (${foldersAmong(entries)}) entry WHERE NOT ${anyAmong('lineage', owned)}`;
  return `SELECT id FROM (${from(notOwned)}) reached WHERE NOT ${isAmong('id', foldersFrom(owned))}`;
}

/** Whether a row of `files` lies in one of the `openFolders`, told from its lineage. */
export function isInOpenFolder(listing: Listing): string {
  if (isTopmost(listing)) return 'false';
  return `${anyAmong(listing.searching ? ABOVE : 'ARRAY[parent_id]', 'SELECT file_id FROM entries')}
    AND NOT ${anyAmong(ABOVE, 'SELECT file_id FROM owned_entries')}`;
}

/** All that is left to ask of an entry of an open folder. */
export function staysWanted({ owned }: Listing): string {
  return owned === false ? `NOT ${isAmong('id', grantsWith(OWNER, 'given'))}` : 'true';
}

/** Selects the files outside the open folders that a grant of their own might bring in. */
export function singleFiles(listing: Listing, blind = false): string {
  const needs = hidesKeys(listing) && !blind ? needsOf(listing) | READ : needsOf(listing);
  const atBest = '(value | (SELECT coalesce(bit_or(value), 0) FROM granted_folders))';
  return `SELECT file_id FROM given
    WHERE ${needs !== NONE || isTopmost(listing)} AND value <> 0 AND ${holdsAll(atBest, maskLiteral(needs))}
      AND ${listing.owned === false ? `value <> ${OWNER}` : 'true'} AND ${blind ? `value & ${READ} = 0` : 'true'}`;
}

/** Whether a row of `files` belongs in the listing, its name aside. */
export function isWanted(listing: Listing): string {
  const conditions = [isWithin(listing), holdsHere(needsOf(listing))];
  if (listing.owned === false) conditions.push(`NOT ${holdsHere(OWNER)}`);
  if (isTopmost(listing)) {
    const somethingAbove = anyAmong(ABOVE, 'SELECT file_id FROM granted_folders WHERE value <> 0');
    const asMuchSight = `(${passesDown(READ, ABOVE)} OR NOT ${holdsHere(READ)})`;
    conditions.push(`NOT (${somethingAbove} AND ${passesDown(listing.has, ABOVE)} AND ${asMuchSight})`);
  }
  return conditions.join(' AND ');
}

export function holdsHere(mask: Mask, grants = 'given'): string {
  return forEachBit(
    mask,
    (bit) => `(${isAmong('id', grantsWith(bit, grants))} OR ${passesDown(bit, ABOVE)})`,
  );
}

function isWithin({ folderMask, searching }: Listing): string {
  if (folderMask === undefined) return 'true';
  return searching ? `:folder::uuid = ANY (${ABOVE})` : 'parent_id = :folder';
}

function passesDown(mask: Mask, folders: string): string {
  return forEachBit(mask, (bit) => anyAmong(folders, grantsWith(bit, 'granted_folders')));
}

function grantsWith(mask: Mask, table: string): string {
  return `SELECT file_id FROM ${table} WHERE ${holdsAll('value', maskLiteral(mask))}`;
}

/** Each bit may come from another grant. `owner` comes from one. */
function forEachBit(mask: Mask, isHeld: (bit: Mask) => string): string {
  if (mask === OWNER) return isHeld(OWNER);
  const bits = Array.from({ length: 64 }, (_item, place) => BigInt.asIntN(64, 1n << BigInt(place)));
  return `(${['true', ...bits.filter((bit) => mask & bit).map(isHeld)].join(' AND ')})`;
}
