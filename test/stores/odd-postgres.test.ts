// Shows that the project odd-postgres of vitest.config.ts gives its suites what it says.
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../support/postgres.js';

test('the defaults here are not the usual ones', async () => {
  const client = new pg.Client(await createDatabase());
  await client.connect();
  onTestFinished(() => client.end());
  const { rows } = await client.query(`SELECT '2030-01-31 12:00Z'::timestamptz::text AS time,
    current_setting('transaction_isolation') AS isolation, current_schema() AS schema`);
  expect(rows).toEqual([
    { time: '31/01/2030 17:45:00 +0545', isolation: 'repeatable read', schema: 'Odd schema' },
  ]);
  expect(new Date().getTimezoneOffset()).not.toBe(0);
});
