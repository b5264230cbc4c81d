import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import { allowLongStatements, isLockTimeout, openDatabase, quickRows, rows } from '../../src/db/database.js';
import { connect, createDatabase, query } from '../support/postgres.js';
import { until } from '../support/processes.js';
import { worldFor } from '../support/stores.js';
import { withAndWithoutRedis } from '../support/world.js';

const ACTIVITY =
  "FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'filewarden'";

async function holding(databaseUrl: string, statement: string) {
  const client = await connect(databaseUrl);
  onTestFinished(() => client.end());
  await client.query(`BEGIN; ${statement}`);
  return () => client.query('ROLLBACK');
}

describe.each(withAndWithoutRedis('a full pool'))('a pool full of blocked work, $stores', ({ options }) => {
  test.for([
    { databasePoolSize: 10, ordinary: 8 },
    { databasePoolSize: 2, ordinary: 1 },
  ])(
    'of $databasePoolSize connections still has one for a decision',
    async ({ databasePoolSize, ordinary }) => {
      const world = await worldFor({ ...options, databasePoolSize });
      const [alice, bob] = [await world.user(), await world.user('bob', { admin: true })];
      const [shared, hidden] = [await world.file(bob), await world.file(bob)];
      await world.grant(shared, alice, 'read');

      const release = await holding(world.settings.databaseUrl, 'LOCK TABLE audit_events');
      const blocked = Array.from({ length: 14 }, () => world.gateway.audit.list({}).catch((error) => error));
      await until(
        'the pool is full',
        async () => (await world.sql(`SELECT ${ACTIVITY} AND wait_event_type = 'Lock'`)).length === ordinary,
      );
      const answers = await Promise.all(
        [shared, hidden, shared, shared].map(({ id }) => alice.get(`/files/${id}`)),
      );
      expect(answers.map(({ status }) => status)).toEqual([200, 404, 200, 200]);
      expect((await world.sql(`SELECT ${ACTIVITY}`)).length).toBeLessThanOrEqual(databasePoolSize + 2);
      expect(await blocked.at(-1)).toMatchObject({
        status: 503,
        detail: expect.stringContaining('took too long'),
      });

      await release();
      await Promise.all(blocked);
      await bob.get('/-/api/audit').expect(200);
    },
  );
});

describe('time limits', () => {
  async function open(poolSize = 2) {
    const url = await createDatabase();
    const database = openDatabase({ url }, poolSize, pino({ level: 'silent' }));
    onTestFinished(() => database.destroy());
    return { url, database };
  }
  const limit = "SELECT current_setting('statement_timeout') AS ms";

  test('a quick query is ended on the server, and its limit does not stay on the connection', async () => {
    const { url, database } = await open();
    const error = await quickRows(database, 'SELECT pg_sleep(20)').catch((failure) => failure);
    expect(error).toMatchObject({ status: 503, detail: expect.stringContaining('took too long') });
    expect(isLockTimeout(error)).toBe(false);
    expect(await query(url, `SELECT ${ACTIVITY} AND wait_event = 'PgSleep'`)).toEqual([]);
    expect(await quickRows(database, limit)).toEqual([{ ms: '3s' }]);
    expect(await rows(database, limit)).toEqual([{ ms: '30s' }]);
  });

  test('bulk work lifts the limit for one transaction', async () => {
    const { database } = await open();
    const inside = await database.transaction((sql) => allowLongStatements(sql).then(() => rows(sql, limit)));
    expect([inside, await rows(database, limit)]).toEqual([[{ ms: '0' }], [{ ms: '30s' }]]);
  });

  test('a wait for a lock that runs out can be told from other failures', async () => {
    const { url, database } = await open();
    await holding(url, 'SELECT pg_advisory_xact_lock(1)');
    const error = await database
      .transaction((sql) => sql.raw('SET LOCAL lock_timeout = 20; SELECT pg_advisory_xact_lock(1)'))
      .catch((failure) => failure);
    expect(error).toMatchObject({ status: 503, detail: expect.stringContaining('took too long') });
    expect(isLockTimeout(error)).toBe(true);
  });

  test('of two transactions in a deadlock, one gets 503 and the other goes through', async () => {
    const { database } = await open(3);
    const [first, second] = [await database.transaction(), await database.transaction()];
    const lock = (sql: typeof first, key: number) => sql.raw(`SELECT pg_advisory_xact_lock(${key})`);
    await Promise.all([lock(first, 1), lock(second, 2)]);
    const outcomes = await Promise.allSettled([lock(first, 2), lock(second, 1)]);
    await Promise.all([first.rollback(), second.rollback()]);
    expect(outcomes.filter(({ status }) => status === 'rejected')).toMatchObject([
      { reason: { status: 503 } },
    ]);
  });

  test('a migration has none', async () => {
    const databaseUrl = await createDatabase();
    await query(
      databaseUrl,
      `CREATE TABLE seen (limits text);
       CREATE FUNCTION note() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
         INSERT INTO seen VALUES (current_setting('statement_timeout') || ' ' || current_setting('lock_timeout'));
       END $$;
       CREATE EVENT TRIGGER note ON ddl_command_end EXECUTE FUNCTION note()`,
    );
    await worldFor({ databaseUrl });
    expect(await query(databaseUrl, 'SELECT DISTINCT limits FROM seen')).toEqual([{ limits: '0 0' }]);
  });
});
