import knex, { type Knex } from 'knex';
import type pg from 'pg';
import type { Logger } from 'pino';
import { hasCode, systemCode } from '../errors.js';
import type { PostgresAddress } from './connection.js';
import { failFastDialect, PATIENCE_MS, type UrgentLane } from './fail-fast.js';

export { PATIENCE_MS };

const QUICK_MS = 3000;
/** The part of the pool that only `urgentRows` may use, so that no other work can keep a decision waiting. */
const URGENT_SHARE = 0.2;

/** The pool, or a transaction on it. */
export type Sql = Knex;
export type Bindings = Record<string, string | number | bigint | boolean | Date | null | readonly unknown[]>;

export function openDatabase(address: PostgresAddress, poolSize: number, log: Logger): Sql {
  const toLog = (message: string): void => log.debug(message);
  return knex({
    client: failFastDialect(address, poolSize - Math.ceil(poolSize * URGENT_SHARE)),
    // The dialect connects by itself, but without this Knex would make no pool.
    connection: {},
    pool: { min: 0, max: poolSize, createTimeoutMillis: PATIENCE_MS * 3 },
    acquireConnectionTimeout: PATIENCE_MS,
    // Otherwise an error's message would carry the bound values, password hashes among them.
    compileSqlOnError: false,
    log: { warn: toLog, error: toLog, deprecate: toLog, debug: toLog },
  });
}

export async function rows<Row>(sql: Sql, text: string, bindings: Bindings = {}): Promise<Row[]> {
  return (await sql.raw<{ rows: Row[] }>(text, bindings as Knex.ValueDict)).rows;
}

/** For the queries that every write makes: planned once per connection. The text must be one of a few. */
export async function frequentRows<Row>(sql: Sql, text: string, bindings: Bindings = {}): Promise<Row[]> {
  return (await prepared<Row>(sql, text, bindings)).rows;
}

const statements = new Map<string, { name: string; text: string; keys: string[] }>();

function prepared<Row>(sql: Sql, text: string, bindings: Bindings, name?: string): Knex.Raw<{ rows: Row[] }> {
  let statement = statements.get(text);
  if (!statement) {
    const keys: string[] = [];
    const number = (found: string, key: string): string => (key in bindings ? `$${keys.push(key)}` : found);
    statement = {
      name: name ?? `frequent ${statements.size}`,
      text: text.replace(/(?<!:):(\w+)/g, number),
      keys,
    };
    statements.set(text, statement);
  }
  const values = statement.keys.map((key) => bindings[key]);
  // Options override the text and values that Knex hands to pg, which spares it reading the text each time.
  return sql
    .raw<{ rows: Row[] }>(statement.name)
    .options({ name: statement.name, text: statement.text, values });
}

/** For the queries that a decision waits on: planned once per connection, and never waited on for long. */
export async function urgentRows<Row>(
  sql: Sql,
  name: string,
  text: string,
  bindings: Bindings,
): Promise<Row[]> {
  const query = prepared<Row>(sql, text, bindings, name).options({ deadlineMs: PATIENCE_MS });
  if (sql.isTransaction) return (await query).rows;
  const lane = sql.client as UrgentLane;
  const connection = await lane.acquireUrgently();
  try {
    return (await query.connection(connection)).rows;
  } finally {
    await lane.releaseConnection(connection);
  }
}

/**
 * For the listings, searches and reports that any user can ask for. In a transaction, the limit stays until its end.
 * @param settings more SET LOCAL commands, which travel with the limit
 */
export function quickRows<Row>(
  sql: Sql,
  text: string,
  bindings: Bindings = {},
  settings = '',
): Promise<Row[]> {
  return sql.transaction(async (transaction) => {
    await transaction.raw(`SET LOCAL statement_timeout = ${QUICK_MS}; ${settings}`);
    return rows<Row>(transaction, text, bindings);
  });
}

/** For the operator's bulk work: lifts the time limit on statements, but not on waits for a lock. */
export async function allowLongStatements(transaction: Sql): Promise<void> {
  await transaction.raw('SET LOCAL statement_timeout = 0');
}

/** Holds a lock, shared by every instance, until the transaction ends. */
export async function lockUntilCommit(transaction: Sql, name: string): Promise<void> {
  await transaction.raw('SELECT pg_advisory_xact_lock(hashtextextended(?, 0))', [`filewarden:${name}`]);
}

/** Left uncaught, it answers 503. */
export function isLockTimeout(error: unknown): boolean {
  return hasCode(error, 'unavailable') && systemCode(error.cause) === '55P03';
}

export function isUniqueViolation(error: unknown): boolean {
  return systemCode(error) === '23505';
}

export function isForeignKeyViolation(error: unknown): boolean {
  return systemCode(error) === '23503';
}

/** Makes text literal inside a LIKE pattern. */
export function escapeLike(text: string): string {
  return text.replace(/[\\%_]/g, '\\$&');
}

/** For libraries that expect a pg pool. Their queries fail fast like ours. */
export function poolOf(database: Sql): pg.Pool {
  const query = (config: string | pg.QueryConfig, values?: unknown[]): Promise<unknown> =>
    // Options override the text and values that Knex hands to pg, so the $1 placeholders stay as they are.
    database.raw('-- see options').options(typeof config === 'string' ? { text: config, values } : config);
  return { query } as unknown as pg.Pool;
}

/** The row that an INSERT or UPDATE of one row gives back. */
export async function onlyRow<Row>(write: Knex.QueryBuilder): Promise<Row> {
  const [row] = (await write.returning('*')) as Row[];
  if (!row) throw new Error('The write matched no row');
  return row;
}
