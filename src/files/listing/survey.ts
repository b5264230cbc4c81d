import type { Bindings, Sql } from '../../db/database.js';
import { isAmong, steeredRows } from '../../db/steering.js';
import { GRAMS, isSighted, type Method, sorts } from './candidates.js';
import { HAS_TEXT, type Listing, type Position } from './listing.js';
import { bindSpan, isInSpan, ordering, positionOf, SORTS } from './order.js';
import { grantsMatter, isInOpenFolder, SETS, singleFiles, staysWanted, workOutSets } from './reach.js';

const SAMPLE_SIZE = 1000;
/** What a row costs, as measured, where passing over an entry of an index costs 1. */
const COST = {
  probed: 0.4,
  pageRead: 0.8,
  matched: 2,
  sorted: 2.5,
  scanned: 4,
  fetchedNearby: 5,
  checked: 6,
  fetchedInOrder: 12,
  fetched: 70,
};
/** The table is looked at in so many parts, to tell whether the rows with a text lie together. */
const PARTS = 50;
/** Of the table, at the least. Its statistics may not be there yet. */
const ROWS_PER_PAGE = 10;

const PAGES = "greatest(pg_relation_size('files') / current_setting('block_size')::float8, 1)";
const SET_COLUMNS = SETS.flatMap((set) =>
  ['file_id', 'value'].map((column) => ({ set, column, name: `${set}_${column}` })),
);

export interface Survey {
  /** The SETS, as bindings. */
  sets: Bindings;
  method: Method;
  /** The page all but surely ends before this, so a method that sorts can pass over what lies beyond. */
  until?: Position | undefined;
}

/** Shares of all files, from 0 to 1. */
interface Shares {
  /** Those that the index of names would give. */
  named: number;
  /** Those in the parts of the table that hold any of these. */
  spread: number;
  inside: number;
  single: number;
  /** Those that a walk would pass before it has a page. */
  passed: number;
  /** Those of them that the index of names would give. */
  namedEarly: number;
  /** Those for which an index cannot answer alone. */
  unvacuumed: number;
}

/** Works out where the caller's grants reach, and from a sample of all files, the cheapest way to the page. */
export async function survey(
  database: Sql,
  listing: Listing,
  bindings: Bindings,
  { after, count }: { after: Position | undefined; count: number },
): Promise<Survey> {
  if (followsFolder(listing) && !grantsMatter(listing)) {
    const empty = Object.fromEntries(SET_COLUMNS.map(({ name }) => [name, '{}']));
    return { sets: { ...empty, entries_file_id: [bindings.folder] }, method: 'folder' };
  }

  const [found] = await steeredRows<Shares & Pick<Survey, 'sets'> & { until: Position | null }>(
    database,
    surveyQuery(listing, after),
    { ...bindings, ...bindSpan({ after }), count },
  );
  if (!found) throw new Error('The survey gave no row');
  const method = cheapest(listing, found);
  return { sets: found.sets, method, until: sorts(method) ? (found.until ?? undefined) : undefined };
}

function surveyQuery(listing: Listing, after: Position | undefined): string {
  // They pass through as text, which costs the event loop nothing.
  const sets = SET_COLUMNS.map(
    ({ set, column, name }) => `'${name}', ARRAY(SELECT ${column} FROM ${set})::text`,
  );
  const hasGrams = `NOT EXISTS (SELECT FROM unnest((SELECT ${GRAMS})) gram WHERE strpos(folded_name, gram) = 0)`;
  const [named, hasText] = listing.searching ? [hasGrams, HAS_TEXT] : ['true', 'true'];
  const share = (count: string): string => `(${count})::float8 / greatest(count(*), 1)`;
  const shareOf = (column: string): string => `${share(`count(*) FILTER (WHERE ${column})`)} AS ${column}`;
  const nthMatch = (column: string, nth: string): string =>
    `SELECT ${column} FROM matching ORDER BY place OFFSET ${nth} LIMIT 1`;
  const pageInSample = `(:count::float8 * ${SAMPLE_SIZE / ROWS_PER_PAGE} / ${PAGES})::int`;

  // Ids are random, so the lowest are a fair sample, and one that stays in memory. Each of its rows stands for
  // many, so a walk has its page by the second that matches.
  return `
    WITH ${workOutSets(listing)},
    sample AS MATERIALIZED (
      SELECT id, kind, ${SORTS[listing.sort].key} AS sort_key, folded_name, parent_id, lineage, vanished,
        floor((ctid::text::point)[0] * ${PARTS} / (SELECT ${PAGES})) AS part,
        ${named} AS named, ${isInOpenFolder(listing)} AS inside, ${isAmong('id', singleFiles(listing))} AS single
      FROM files ORDER BY id LIMIT ${SAMPLE_SIZE}),
    ahead AS MATERIALIZED (
      SELECT *, row_number() OVER (${ordering(listing)}) AS place FROM sample WHERE ${isInSpan(listing, { after })}),
    matching AS MATERIALIZED (
      SELECT place, kind, sort_key, id FROM ahead
      WHERE NOT vanished AND ${hasText}
        AND CASE WHEN inside THEN ${staysWanted(listing)} WHEN single THEN ${isSighted(listing)} END),
    page_end AS (SELECT coalesce((${nthMatch('place', '1')}), (SELECT count(*) + 1 FROM ahead)) AS place)
    SELECT json_build_object(${sets.join()}) AS sets, ${['named', 'inside', 'single'].map(shareOf).join()},
      ${share('TABLE page_end')} AS passed,
      ${share('SELECT count(*) FROM ahead WHERE named AND place <= (TABLE page_end)')} AS "namedEarly",
      (${nthMatch(positionOf(listing), `4 + ${pageInSample}`)}) AS until,
      count(DISTINCT part) FILTER (WHERE named)::float8 / ${PARTS} AS spread,
      (SELECT greatest(0, 1 - relallvisible / ${PAGES}) FROM pg_class WHERE oid = 'files'::regclass) AS unvacuumed
    FROM sample`;
}

function followsFolder({ folderMask, searching, sort }: Listing): boolean {
  return folderMask !== undefined && !searching && SORTS[sort].byName === true;
}

function cheapest(listing: Listing, shares: Shares): Method {
  const { named, namedEarly, spread, inside, single, passed, unvacuumed } = shares;
  if (followsFolder(listing) && inside + single > 0) return 'folder';
  const byName =
    Math.min(named * COST.fetchedInOrder, spread * COST.pageRead) +
    named * COST.matched +
    namedEarly * COST.checked;
  const walk = (furtherChecks: number): number =>
    passed * (1 + (listing.searching ? furtherChecks : 0) + unvacuumed * COST.fetched);
  const costs: [Method, number][] = [
    ['place', inside * (COST.sorted + unvacuumed * COST.fetchedNearby) + single * COST.fetched],
    ['name', listing.searching ? byName : Infinity],
    ['walk', walk(named * COST.probed * (2 - inside))],
    ['walkInside', listing.searching ? walk(inside * COST.probed) + single * COST.fetched : Infinity],
    ['scan', COST.scanned],
  ];
  return costs.reduce((best, other) => (other[1] < best[1] ? other : best))[0];
}
