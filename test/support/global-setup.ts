import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pino } from 'pino';
import { openDatabase } from '../../src/db/database.js';
import { migrate } from '../../src/db/migrate.js';
import { startEmbeddedPostgres } from '../../src/embedded/postgres.js';
import { connect, makeOdd, MIGRATED, MIGRATED_ODD, ODD_SCHEMA } from './postgres.js';
import { findProgram } from './processes.js';
import { startRedis } from './redis.js';

// Nothing here outlives the run, and autovacuum would visit each of its hundreds of databases every minute.
const NEEDLESS = ['fsync', 'full_page_writes', 'autovacuum'];

async function prepare(serverUrl: string) {
  const url = new URL(serverUrl);
  const admin = await connect(serverUrl);
  for (const name of NEEDLESS) await admin.query(`ALTER SYSTEM SET ${name} = off`);
  await admin.query('SELECT pg_reload_conf()');
  // The same password, stored so that each of the many connections need not stretch it 4,096 times.
  await admin.query(`SET scram_iterations = 1; ALTER ROLE CURRENT_USER PASSWORD '${url.password}'`);
  for (const name of [MIGRATED, MIGRATED_ODD])
    await admin.query(`CREATE DATABASE ${name} STRATEGY file_copy`);
  await admin.end();

  const urlOf = (name: string) => Object.assign(url, { pathname: name }).href;
  await makeOdd(urlOf(MIGRATED_ODD));
  await migrateTemplate(urlOf(MIGRATED), 'public');
  await migrateTemplate(urlOf(MIGRATED_ODD), ODD_SCHEMA);
}

async function migrateTemplate(url: string, schema: string) {
  const template = openDatabase({ url, schema }, 2, pino({ level: 'silent' }));
  await migrate(template, schema).finally(() => template.destroy());
}

/** One Postgres and one Redis for all suites. Each gateway gets a database, and with it a key prefix, of its own. */
export default async function setUp() {
  const scratch = mkdtempSync(path.join(tmpdir(), 'filewarden-test-'));
  chmodSync(scratch, 0o755);
  process.env.TEST_SCRATCH = scratch;

  const postgres = await startEmbeddedPostgres(path.join(scratch, 'shared'));
  process.env.TEST_POSTGRES_URL = postgres.url;
  await prepare(postgres.url);

  const redis = findProgram('redis-server') ? await startRedis() : undefined;
  if (redis) process.env.TEST_REDIS_URL = redis.url;

  return async () => {
    await redis?.stop();
    await postgres.close();
    rmSync(scratch, { recursive: true, force: true });
  };
}
