/// <reference types="vite/types/importMeta.d.ts" />
// Runs the core suites once more, on databases whose defaults are not the usual ones, from a zone that is not UTC.
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../support/postgres.js';

process.env.TEST_ODD_POSTGRES = '1';
process.env.TZ = 'Pacific/Chatham';

const CORE_SUITES = import.meta.glob([
  '../access/*.test.ts',
  '../accounts/{accounts,login,throttle,tokens}.test.ts',
  '../api/library.test.ts',
  '../audit/trail.test.ts',
  '../proxy/{files,middleware}.test.ts',
  '../release/stored-data.test.ts',
]);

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

describe.each(Object.entries(CORE_SUITES))('%s', async (_file, load) => {
  await load();
});
