import type { Knex } from 'knex';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { openDatabase } from '../../src/db/database.js';
import { lookup } from '../../src/db/lookup.js';
import { createDatabase } from '../support/postgres.js';

const HALF = lookup<{ half: number; batch: string }>(
  'half',
  { whole: 'int' },
  'SELECT asked.whole / 2 AS half, statement_timestamp()::text AS batch WHERE asked.whole % 2 = 0',
);
let database: Knex;
beforeAll(
  async () => void (database = openDatabase({ url: await createDatabase() }, 4, pino({ level: 'silent' }))),
);
afterAll(() => database.destroy());

test('simultaneous reads travel together, and each gets its own row or none', async () => {
  const wholes = Array.from({ length: 250 }, (_item, nth) => (nth * 7) % 220);
  const found = await Promise.all(wholes.map((whole) => HALF(database, [String(whole)])));
  expect(found.map((row) => row?.half)).toEqual(wholes.map((whole) => (whole % 2 ? undefined : whole / 2)));
  expect(new Set(found.flatMap((row) => row?.batch ?? [])).size).toBeLessThanOrEqual(3);
});

test('a key that Postgres refuses fails its own read only', async () => {
  const outcomes = await Promise.allSettled(['2', 'two', '4'].map((whole) => HALF(database, [whole])));
  expect(outcomes).toMatchObject([{ value: { half: 1 } }, { status: 'rejected' }, { value: { half: 2 } }]);
});
