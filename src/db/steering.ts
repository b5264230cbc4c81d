// For queries that choose their own plan. Postgres cannot foresee how many rows a caller's grants reach, nor where
// in an order they lie, and a table that has just been filled has no statistics at all.
import { type Bindings, quickRows, type Sql } from './database.js';

const STEERING = Object.entries({
  enable_sort: 'off',
  enable_indexscan: 'on',
  enable_indexonlyscan: 'on',
  enable_bitmapscan: 'on',
  enable_nestloop: 'on',
  enable_hashjoin: 'on',
  enable_hashagg: 'on',
  max_parallel_workers_per_gather: 0,
  // PostgreSQL 18 reads ahead in other processes, which more than doubles the cost of scattered rows in memory.
  effective_io_concurrency: 0,
  // Keeps sets hashed and bitmaps exact.
  work_mem: '64MB',
})
  .map(([name, value]) => `SET LOCAL ${name} = '${value}'`)
  .join('; ');

/** Up to so many, comparing each with each is quicker than a subquery for every row. */
const COMPARED_IN_TURN = 8;

/** `quickRows`, with an index used wherever one can find the rows or give their order. */
export function steeredRows<Row>(database: Sql, text: string, bindings: Bindings): Promise<Row[]> {
  return quickRows<Row>(database, text, bindings, STEERING);
}

/** Postgres plans this by itself, and moves no condition from outside into it. */
export function fenced(select: string): string {
  return `(${select} OFFSET 0)`;
}

/** Whether `value` is among what `select` gives. Always a hash table, built once: a join could turn out quadratic. */
export function isAmong(value: string, select: string): string {
  return `(${value} IN (SELECT unnest(ARRAY(${select})))) IS TRUE`;
}

/** Whether any element of `array` is among what `select` gives. */
export function anyAmong(array: string, select: string): string {
  const first = `ARRAY(SELECT * FROM (${select}) sought LIMIT ${COMPARED_IN_TURN + 1})`;
  return `(CASE WHEN cardinality(${first}) <= ${COMPARED_IN_TURN} THEN (${array} && ${first}) IS TRUE
    ELSE EXISTS (SELECT FROM (SELECT unnest(${array}) AS element) elements WHERE ${isAmong('element', select)}) END)`;
}

/** The text of a tsquery for exactly this term, whatever characters it holds. */
export function quotedTerm(term: string): string {
  return `array_to_tsvector(ARRAY[${term}])::text`;
}
