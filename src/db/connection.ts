import pg from 'pg';
import { columnTypes } from './column-types.js';

export interface PostgresAddress {
  url: string;
  /** Where the tables are. Without it, the search path stays as the server has it. */
  schema?: string;
}

/** All that our SQL assumes of a session, whatever the server, the database, the role or the URL says. */
const PINNED = {
  // These come first, so that a shorter limit does not cut off the rest.
  statement_timeout: '30s',
  lock_timeout: '10s',
  // Frees the locks of a frozen instance.
  idle_in_transaction_session_timeout: '10s',
  // An instance shows that it lives by a lock on an idle connection.
  idle_session_timeout: '0',
  // A rule that is checked under a lock must see what was committed during the wait.
  default_transaction_isolation: 'read committed',
  default_transaction_read_only: 'off',
  client_encoding: 'UTF8',
  DateStyle: 'ISO, YMD',
  TimeZone: 'UTC',
  IntervalStyle: 'postgres',
  bytea_output: 'hex',
  extra_float_digits: '1',
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
  exit_on_error: 'off',
  // Any other value makes an index return only some of its rows.
  gin_fuzzy_search_limit: '0',
  // JIT compilation costs more than any of our queries.
  jit: 'off',
  // A plan that was made while a table was tiny would read all of it, as it fills, until the next analysis. That
  // goes for the checks of foreign keys too.
  enable_seqscan: 'off',
  // These free our locks within a minute if our whole machine vanishes.
  tcp_keepalives_idle: '20',
  tcp_keepalives_interval: '10',
  tcp_keepalives_count: '3',
};

const PINNED_WHEN: [name: string, value: string, condition: string][] = [
  // It came with PostgreSQL 17.
  ['transaction_timeout', '0', "current_setting('transaction_timeout', true) IS NOT NULL"],
  // A crash must not undo a revoke that was acknowledged. The other values all wait for the disk.
  ['synchronous_commit', 'on', "current_setting('synchronous_commit') = 'off'"],
  // A replica ignores foreign keys, so grants would outlive their users. Setting this takes a privilege.
  ['session_replication_role', 'origin', "current_setting('session_replication_role') = 'replica'"],
  // Ends a query that we have hung up on. Not every system can.
  ['client_connection_check_interval', '1s', "version() LIKE '%linux%'"],
];

const SESSION_SETUP = [
  ...Object.entries(PINNED).map(([name, value]) => `SET ${name} = '${value}'`),
  ...PINNED_WHEN.map(
    ([name, value, when]) => `SELECT set_config('${name}', '${value}', false) WHERE ${when}`,
  ),
].join('; ');

/** The one way to connect to Postgres. Its failures are pg's own, which `postgresUnavailable` explains. */
export async function openConnection(
  { url, schema }: PostgresAddress,
  timeoutMs: number,
  name = 'filewarden',
): Promise<pg.Client> {
  const client = newClient(url, timeoutMs, name);
  const searchPath = schema ? `; SET search_path = ${pg.escapeIdentifier(schema)}` : '';
  try {
    await client.connect();
    await queryWithin(client, timeoutMs, SESSION_SETUP + searchPath);
    return client;
  } catch (error) {
    hangUp(client);
    throw error;
  }
}

/** Not yet connected, and not yet fit for our SQL. */
export function newClient(url: string, timeoutMs: number, name = 'filewarden'): pg.Client {
  const client = new pg.Client({
    connectionString: url,
    application_name: name,
    connectionTimeoutMillis: timeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: columnTypes,
  });
  // pg fills these from `pg.defaults` and the environment, and takes no option that turns them off.
  const { connectionParameters } = client as unknown as { connectionParameters: object };
  Object.assign(connectionParameters, { query_timeout: false, replication: undefined });
  Object.assign(client, { binary: false });
  // A failure also rejects the query under way, and ends the connection.
  return client.on('error', () => {});
}

/** For a connection outside the pool, which nothing else guards against a frozen server. */
export async function queryWithin<Row extends object>(
  client: pg.Client,
  timeoutMs: number,
  text: string,
): Promise<Row[]> {
  const timer = setTimeout(() => abandon(client), timeoutMs);
  return (await client.query<Row>(text).finally(() => clearTimeout(timer))).rows;
}

/** Fails the query under way. */
export function abandon(client: pg.Client): void {
  client.connection.stream.destroy(new Error('Postgres did not answer in time'));
}

/** A frozen server never answers a goodbye, and the open socket would keep the process from exiting. */
export function hangUp(client: pg.Client): void {
  client.end().catch(() => {});
  client.connection.stream.destroy();
}
