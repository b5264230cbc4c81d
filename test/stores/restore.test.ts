import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createDatabase, query } from '../support/postgres.js';
import { lacks, projectRoot, scratchFolder } from '../support/processes.js';
import { worldFor } from '../support/stores.js';

const read = (file: string) => readFileSync(path.join(projectRoot, file), 'utf8');
// The fixture was stripped of its comments, and this is the one with which pg_dump ends.
const DUMP = `${read('test/fixtures/releases/0.1.0/database.sql')}\n--\n-- PostgreSQL database dump complete\n--\n`;

/** Runs the manual's own lines, and gives their exit status. */
function restore(dump: string, databaseUrl: string) {
  const commands = /```sh\n([^`]*NEW_DATABASE_URL[^`]*)```/.exec(read('docs/operating.md'))![1]!;
  const cwd = scratchFolder('restore');
  writeFileSync(path.join(cwd, 'filewarden.sql'), dump);
  return spawnSync('sh', ['-c', commands], {
    cwd,
    env: { PATH: process.env.PATH, NEW_DATABASE_URL: databaseUrl },
  }).status;
}

const tablesIn = (url: string) => query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");

describe.skipIf(lacks("the manual's restore", 'psql'))("the manual's restore", () => {
  test('fills an empty database', async () => {
    const databaseUrl = await createDatabase();
    expect(restore(DUMP, databaseUrl)).toBe(0);
    const world = await worldFor({ databaseUrl });
    expect((await world.gateway.users.list()).items).not.toEqual([]);
    expect(await world.sql('SELECT FROM group_members')).not.toEqual([]);
  });

  test('fails, and adds nothing, where a command has already made the tables', async () => {
    const world = await worldFor({ serving: false });
    expect(restore(DUMP, world.settings.databaseUrl)).toBe(3);
    expect(
      await world.sql('SELECT FROM users UNION ALL SELECT FROM groups UNION ALL SELECT FROM files'),
    ).toEqual([]);
  });

  test.for([
    ['is cut short', DUMP.slice(0, DUMP.indexOf('INSERT INTO public.users'))],
    ['fails at its end', `${DUMP}SELECT 1 / 0;\n`],
  ])('fails, and leaves nothing, with a dump that %s', async ([, dump]) => {
    const databaseUrl = await createDatabase();
    expect(restore(dump!, databaseUrl)).toBeGreaterThan(0);
    expect(await tablesIn(databaseUrl)).toEqual([]);
  });
});
