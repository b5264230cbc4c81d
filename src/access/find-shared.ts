import type { Bindings, Sql } from '../db/database.js';
import { fenced, isAmong, steeredRows } from '../db/steering.js';
import type { SharedFile } from '../model/reports.js';
import { UNEXPIRED } from './rules.js';

/** Which grants and links a report is about, as SQL. */
export interface Selection {
  /** Selects grants, as the fragments of rules.ts do. */
  grants: string;
  /** A condition on `credentials`. */
  links: string;
  /** A condition on `files`. */
  files?: string;
  bindings: Bindings;
}

type Found = SharedFile['file'] & Pick<SharedFile, 'kind'>;

const NOT_TRASHED = 'trashed_with IS NULL';
const ID_SPACE = 1n << 128n;
const FIRST_SPAN = ID_SPACE / 1024n;
/** How many files may be looked at for each one wanted, from either side. */
const PATIENCE = 20;

/** The first `count` files beyond `after`, by id, on which a selected grant or link stands. */
export async function findSharedFiles(
  sql: Sql,
  selection: Selection,
  after: string | undefined,
  count: number,
): Promise<Found[]> {
  const { grants, links, files = 'true', bindings } = selection;
  const found: Found[] = [];
  let allowance = count * PATIENCE;
  if (selection.files) {
    const beyond = `SELECT FROM files WHERE ${files} OFFSET ${allowance} LIMIT 1`;
    if ((await steeredRows(sql, beyond, bindings)).length === 0)
      return fromFiles(sql, selection, after, count);
  }

  // Ids are random, so a range of them holds its share of the grants, and every table has an index for it.
  let from = after ? BigInt(`0x${after.replaceAll('-', '')}`) + 1n : 0n;
  for (let span = FIRST_SPAN; found.length < count && from < ID_SPACE; from += span, span *= 3n) {
    const inRange = 'file_id BETWEEN :first::uuid AND :last::uuid';
    const shared = await steeredRows<Found & { wanted: boolean }>(
      sql,
      `SELECT file.* FROM (
         SELECT file_id FROM (${grants}) given WHERE ${inRange}
         UNION SELECT file_id FROM credentials WHERE kind = 'link' AND ${links} AND ${UNEXPIRED} AND ${inRange}
         ORDER BY file_id LIMIT :allowance
       ) shared CROSS JOIN LATERAL ${fenced(`SELECT id, name, kind, upstream_path AS path, ${files} AND ${NOT_TRASHED} AS wanted FROM files WHERE id = file_id`)} file
       ORDER BY file_id`,
      { ...bindings, first: idAt(from), last: idAt(from + span - 1n), allowance, now: new Date() },
    );
    found.push(...shared.flatMap(({ wanted, ...file }) => (wanted ? file : [])));
    allowance -= shared.length;
    if (allowance === 0 && found.length < count) return fromFiles(sql, selection, after, count);
  }
  return found.slice(0, count);
}

/** Starts from the files: for when they are few, or most of what is shared lies elsewhere. */
function fromFiles(
  sql: Sql,
  { grants, links, files = 'true', bindings }: Selection,
  after: string | undefined,
  count: number,
): Promise<Found[]> {
  const wanted = `SELECT id FROM ${fenced(`SELECT id FROM files WHERE ${files} AND ${NOT_TRASHED}`)} file WHERE ${after ? 'id > :after' : 'true'}`;
  return steeredRows(
    sql,
    `WITH wanted AS MATERIALIZED (${wanted})
     SELECT id, name, kind, upstream_path AS path FROM files WHERE id = ANY (ARRAY(
       SELECT file_id FROM (${grants}) given WHERE file_id = ANY (ARRAY(SELECT id FROM wanted))
       UNION SELECT file_id FROM credentials
       WHERE kind = 'link' AND ${links} AND ${UNEXPIRED} AND ${isAmong('file_id', 'SELECT id FROM wanted')}
       ORDER BY file_id LIMIT :count))
     ORDER BY id`,
    { ...bindings, after: after ?? null, count, now: new Date() },
  );
}

function idAt(place: bigint): string {
  return (place < ID_SPACE ? place : ID_SPACE - 1n).toString(16).padStart(32, '0');
}
