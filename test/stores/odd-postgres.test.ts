// Shows that the project odd-postgres of vitest.config.ts gives its suites what it says.
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase, createMigratedDatabase } from '../support/postgres.js';
import { worldFor } from '../support/stores.js';

const DATABASES = Object.entries({ 'an empty': createDatabase, 'a migrated': createMigratedDatabase });

test.for(DATABASES)('the defaults of %s database here are not the usual ones', async ([, create]) => {
  const client = new pg.Client(await create());
  await client.connect();
  onTestFinished(() => client.end());
  const { rows } = await client.query(`SELECT '2030-01-31 12:00Z'::timestamptz::text AS time,
    current_setting('transaction_isolation') AS isolation, current_schema() AS schema`);
  expect(rows).toEqual([
    { time: '31/01/2030 17:45:00 +0545', isolation: 'repeatable read', schema: 'Odd schema' },
  ]);
  expect(new Date().getTimezoneOffset()).not.toBe(0);
});

test.for(DATABASES)('a gateway on %s database has its tables in the odd schema', async ([, create]) => {
  const world = await worldFor({ databaseUrl: await create() });
  const user = await world.user();
  await user.get(`/files/${(await world.file(user)).id}`).expect(200);
  expect(await world.sql("SELECT schemaname FROM pg_tables WHERE tablename = 'files'")).toEqual([
    { schemaname: 'Odd schema' },
  ]);
});
