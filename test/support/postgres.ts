import { randomBytes } from 'node:crypto';
import pg from 'pg';

/** The databases that `createMigratedDatabase` copies. */
export const MIGRATED = 'migrated';
export const MIGRATED_ODD = 'migrated_odd';
export const ODD_SCHEMA = 'Odd schema';

/** Defaults that someone else's database may have, each of which would change what our SQL does. */
export const ODD_SETTINGS = {
  datestyle: "'SQL, DMY'",
  timezone: "'Asia/Kathmandu'",
  intervalstyle: 'sql_standard',
  default_transaction_isolation: "'repeatable read'",
  search_path: '"Odd schema", pg_catalog',
  standard_conforming_strings: 'off',
  array_nulls: 'off',
  gin_fuzzy_search_limit: '1',
  synchronous_commit: 'off',
};

// The tests' own SQL finds the tables in either schema, since a released dump names public.
const AS_USUAL = `SET datestyle = ISO; SET timezone = UTC; SET intervalstyle = postgres; SET array_nulls = on;
  SET default_transaction_isolation = 'read committed'; SET standard_conforming_strings = on;
  SET gin_fuzzy_search_limit = 0; SET default_transaction_read_only = off;
  SELECT set_config('search_path', current_setting('search_path') || ', public', false)`;

/** A connection for a test's own SQL. The caller ends it. */
export async function connect(url: string) {
  const client = new pg.Client(url);
  await client.connect();
  await client.query(AS_USUAL);
  return client;
}

export async function query(url: string, text: string, values: unknown[] = []) {
  const client = await connect(url);
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** As `query`, over connections that stay open for a while, since a new one costs more than most queries. */
export function queriesTo(url: string) {
  const pool = new pg.Pool({
    connectionString: url,
    idleTimeoutMillis: 3000,
    allowExitOnIdle: true,
    onConnect: (client) => client.query(AS_USUAL),
  }).on('error', () => {});
  return async (text: string, values: unknown[] = []) => (await pool.query(text, values)).rows;
}

const madeOnSharedServer: string[] = [];

function newDatabaseUrl(serverUrl: string) {
  const name = `test_${randomBytes(6).toString('hex')}`;
  if (serverUrl === process.env.TEST_POSTGRES_URL) madeOnSharedServer.push(name);
  return Object.assign(new URL(serverUrl), { pathname: `/${name}` });
}

/** Drops the databases that this process has made on the shared server. One still in use is left for the next call. */
export async function dropDatabases() {
  if (madeOnSharedServer.length === 0) return;
  const client = await connect(process.env.TEST_POSTGRES_URL!);
  try {
    const { rows } = await client.query('SELECT datname FROM pg_stat_activity');
    for (const name of madeOnSharedServer.splice(0)) {
      const keep = () => madeOnSharedServer.push(name);
      if (rows.some(({ datname }) => datname === name)) keep();
      else await client.query(`DROP DATABASE IF EXISTS ${name}`).catch(keep);
    }
  } finally {
    await client.end();
  }
}

/** Gives the URL of a new, empty database. It has the odd settings in the project odd-postgres. */
export async function createDatabase(serverUrl = process.env.TEST_POSTGRES_URL!) {
  const url = newDatabaseUrl(serverUrl);
  await query(serverUrl, `CREATE DATABASE ${url.pathname.slice(1)} STRATEGY file_copy`);
  if (process.env.TEST_ODD_POSTGRES) await makeOdd(url.href);
  return url.href;
}

export async function makeOdd(url: string) {
  await query(url, `CREATE SCHEMA "${ODD_SCHEMA}"`);
  await setDefaults(url, ODD_SETTINGS);
}

/** Gives the URL of a new database with our tables. In the project odd-postgres, they were made under the odd settings. */
export async function createMigratedDatabase() {
  const template = process.env.TEST_ODD_POSTGRES ? MIGRATED_ODD : MIGRATED;
  const serverUrl = process.env.TEST_POSTGRES_URL!;
  const url = newDatabaseUrl(serverUrl);
  await query(serverUrl, `CREATE DATABASE ${url.pathname.slice(1)} TEMPLATE ${template} STRATEGY file_copy`);
  // A copy does not take over its template's settings.
  if (process.env.TEST_ODD_POSTGRES) await setDefaults(url.href, ODD_SETTINGS);
  return url.href;
}

/** For connections that are made afterwards. The values are SQL. */
export async function setDefaults(url: string, settings: Record<string, string>) {
  const database = new URL(url).pathname.slice(1);
  const statements = Object.entries(settings).map(
    ([name, value]) => `ALTER DATABASE ${database} SET ${name} = ${value}`,
  );
  await query(url, statements.join(';'));
}

/** Gives the URL of the same database for a new user, who has no privilege yet. */
export async function createRole(databaseUrl: string, options = '') {
  const url = new URL(databaseUrl);
  url.username = url.password = `role_${randomBytes(6).toString('hex')}`;
  await query(databaseUrl, `CREATE ROLE ${url.username} LOGIN PASSWORD '${url.password}' ${options}`);
  return { name: url.username, url: url.href };
}
