// Finds the newest events that pass a filter, in a time that depends neither on how many do nor on how old they are.
import type { Bindings, Sql } from '../db/database.js';
import { fenced, quotedTerm, steeredRows } from '../db/steering.js';
import type { AuditRecord } from '../model/records.js';
import type { Filter } from './filters.js';

export type Row = Omit<AuditRecord, 'at' | 'file'> & {
  at: Date;
  file_id: string | null;
  file_name: string | null;
};

export interface Search {
  filters: Filter[];
  since?: Date;
  before?: { at: Date; id: string };
  count: number;
}

export interface Effort {
  /** How many of the newest events are read first, for each one wanted. */
  glance: number;
  sample: number;
  /** If no more of the sample than these pass the filters, all events that do are read. */
  few: number;
}

interface Sampled {
  at: Date;
  inPeriod: boolean;
  /** For each filter. */
  passes: boolean[];
}

/** Reading a row and checking it costs about as much as so many entries of an index. */
const ENTRIES_PER_ROW = 30;
const COLUMNS = 'id, at, action, actor, via, address, file_id, file_name, detail, count';
const NEWEST_FIRST = 'ORDER BY at DESC, id DESC';
// Postgres cannot see into the subqueries, so its statistics do not keep it from meeting the indexes.
const SINCE = 'at >= (SELECT :since::timestamptz)';
const BEFORE = '(at, id) < ((SELECT :at::timestamptz), :id::uuid)';

export async function findEvents(
  database: Sql,
  { filters, since, before, count }: Search,
  effort: Effort = { glance: 30, sample: 1000, few: 8 },
): Promise<Row[]> {
  const bindings: Bindings = { ...before };
  for (const filter of filters) Object.assign(bindings, filter.bindings);
  const passes = all(filters.map(({ condition }) => condition));
  const period = (from: Date | undefined): string => all([from && SINCE, before && BEFORE]);
  const newest = (source: string, from = since): Promise<Row[]> =>
    steeredRows(
      database,
      `SELECT ${COLUMNS} FROM ${source} found WHERE ${period(from)} AND ${passes} ${NEWEST_FIRST} LIMIT ${count}`,
      { ...bindings, since: from ?? null },
    );

  const glimpsed = await newest(
    `(SELECT * FROM audit_events WHERE ${period(since)} ${NEWEST_FIRST} LIMIT ${count * effort.glance})`,
  );
  if (glimpsed.length === count || filters.length === 0) return glimpsed;

  // Ids are random, so the lowest are a fair sample.
  const sample = await steeredRows<Sampled>(
    database,
    `SELECT at, ${period(since)} AS "inPeriod",
       ARRAY[${filters.map(({ condition }) => `(${condition}) IS TRUE`).join()}] AS passes
     FROM (SELECT * FROM audit_events ORDER BY id LIMIT ${effort.sample}) sample ORDER BY at DESC`,
    { ...bindings, since: since ?? null },
  );
  const indexed = (within: Sampled[]): string =>
    `SELECT * FROM audit_events WHERE ${lookUp(worthLookingUp(filters, sample, within))}`;
  const caught = sample.filter((event) => event.passes.every(Boolean));
  if (caught.length <= effort.few) return newest(fenced(indexed(sample)));

  // However many events pass, few are newer than the newest that the sample caught.
  const floors = caught.filter(({ inPeriod }) => inPeriod);
  for (let rank = 2; ; rank *= 4) {
    const floor = floors[rank]?.at;
    const within = sample.filter(({ at, inPeriod }) => inPeriod && (!floor || at >= floor));
    const found = await newest(fenced(`${indexed(within)} AND ${period(floor ?? since)}`), floor ?? since);
    if (found.length === count || !floor) return found;
  }
}

/**
 * A look-up reads the entry of every event that passes its filter, in whatever period. That pays only if it spares
 * enough of the rows `within` the period, which the other look-ups would let through.
 */
function worthLookingUp(filters: Filter[], sample: Sampled[], within: Sampled[]): Filter[] {
  const entriesOf = (nth: number): number => sample.filter(({ passes }) => passes[nth]).length;
  const kept = new Set(filters.keys());
  for (const nth of [...kept].toSorted((a, b) => entriesOf(b) - entriesOf(a))) {
    const spared = within.filter(({ passes }) => [...kept].every((each) => passes[each] === (each !== nth)));
    // One more, because the sample misses what is rare.
    if (kept.size > 1 && (spared.length + 1) * ENTRIES_PER_ROW < entriesOf(nth)) kept.delete(nth);
  }
  return filters.filter((_filter, nth) => kept.has(nth));
}

/** Each part is an array of queries, so that Postgres expects as much of the one index as of the other. */
function lookUp(filters: Filter[]): string {
  const places = filters.map(
    (filter) =>
      filter.places &&
      `event_places(lineage, file_id) @@ ANY (ARRAY(SELECT id::text::tsquery FROM (${filter.places}) places (id)))`,
  );
  const terms = filters.flatMap(({ term }) => (term ? `${quotedTerm(term)}::tsquery` : []));
  const hasTerms = `event_terms(action, actor_id, subject_id, actor, detail) @@ ANY (ARRAY(SELECT ${terms.join(' && ')}))`;
  return all([...places, terms.length > 0 ? hasTerms : undefined]);
}

function all(conditions: (string | undefined)[]): string {
  return ['true', ...conditions.filter(Boolean)].map((condition) => `(${condition})`).join(' AND ');
}
