import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import pg from 'pg';
import { startEmbeddedPostgres } from '../../src/embedded/postgres.js';
import { findProgram } from './processes.js';
import { startRedis } from './redis.js';

/** One Postgres and one Redis for all suites. Each gateway gets a database, and with it a key prefix, of its own. */
export default async function setUp() {
  const scratch = mkdtempSync(path.join(tmpdir(), 'filewarden-test-'));
  chmodSync(scratch, 0o755);
  process.env.TEST_SCRATCH = scratch;

  const postgres = await startEmbeddedPostgres(path.join(scratch, 'shared'));
  process.env.TEST_POSTGRES_URL = postgres.url;
  const admin = new pg.Client(postgres.url);
  await admin.connect();
  await admin.query('ALTER SYSTEM SET fsync = off');
  await admin.query('SELECT pg_reload_conf()');
  await admin.end();

  const redis = findProgram('redis-server') ? await startRedis() : undefined;
  if (redis) process.env.TEST_REDIS_URL = redis.url;

  return async () => {
    await redis?.stop();
    await postgres.close();
    rmSync(scratch, { recursive: true, force: true });
  };
}
