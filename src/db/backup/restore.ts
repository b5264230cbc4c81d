import pg from 'pg';
import { FilewardenError, systemCode } from '../../errors.js';
import { OPERATOR } from '../../model/actor.js';
import type { RestoreOptions, RestoreReport } from '../../model/backups.js';
import { EVERYTHING } from '../cache.js';
import type { Changes } from '../changes.js';
import { lockUntilCommit, poolOf, type Sql } from '../database.js';
import { knownMigrations, MIGRATIONS_TABLE, ownObjects, runMigrations } from '../migrate.js';
import { type Heading, readBackupFile, type TableStart } from './backup-file.js';
import {
  actAsOwnerOf,
  describeFittings,
  describePrivileges,
  describeTables,
  runAll,
  type Table,
} from './catalog.js';
import { keepingLocalValues } from './local-values.js';

const DEPENDED_ON = '2BP01';

interface Parts {
  database: Sql;
  changes: Changes;
  sessionSecrets: readonly string[];
}

/**
 * Replaces all that the database holds, in one transaction. The tables are made anew as they were when the backup
 * was, filled, and then migrated, so an old backup takes the same path as an old database.
 */
export async function restore(
  parts: Parts,
  file: string,
  { force }: RestoreOptions = {},
): Promise<RestoreReport> {
  const { migrations, madeAt, version } = await checkWhole(file);
  const known = await knownMigrations();
  if (migrations.some((name) => !known.includes(name)))
    throw new FilewardenError(
      'conflict',
      `${file} was made by a newer Filewarden (${version}). Upgrade this one.`,
    );
  if (!force) await requireNoUsers(parts.database);
  const own = await ownObjects();

  const replaceAll = async (sql: Sql): Promise<Record<string, number>> => {
    const present = (await describeTables(sql, own.tables)).map(({ name }) => pg.escapeIdentifier(name));
    const tables = [MIGRATIONS_TABLE, `${MIGRATIONS_TABLE}_lock`, ...present].join();
    await lockUntilCommit(sql, 'migrate');
    await runAll(sql, [`LOCK ${tables}`, "SET LOCAL idle_in_transaction_session_timeout = '10min'"]);
    if (!force) await requireNoUsers(sql);
    await actAsOwnerOf(sql, MIGRATIONS_TABLE);
    const privileges = await describePrivileges(sql, [
      MIGRATIONS_TABLE,
      `${MIGRATIONS_TABLE}_lock`,
      ...own.tables,
    ]);

    return keepingLocalValues(sql, parts.sessionSecrets, async () => {
      // Without CASCADE, so that nothing of another application's goes with them.
      await runAll(sql, [
        `DROP TABLE ${tables}`,
        ...own.functions.map((name) => `DROP FUNCTION IF EXISTS ${name}`),
      ]);
      await runMigrations(sql, migrations.toSorted());
      const rows = await load(sql, file, await describeTables(sql, own.tables));
      await runMigrations(sql, known);
      await runAll(sql, privileges);
      return rows;
    });
  };

  const rows = await parts.changes.commitAlone(OPERATOR, async ({ sql, affects, record }) => {
    const loaded = await replaceAll(sql).catch((error: unknown) => {
      throw error instanceof pg.DatabaseError ? explain(file, error) : error;
    });
    await record({ action: 'database.restore', detail: { madeAt } });
    affects(EVERYTHING);
    return loaded;
  });
  return { madeAt, version, rows, migrated: known.filter((name) => !migrations.includes(name)) };
}

/** A first reading, so that a bad file is refused before any server is kept waiting. */
async function checkWhole(file: string): Promise<Heading> {
  let heading: Heading | undefined;
  for await (const part of readBackupFile(file)) if ('format' in part) heading = part;
  if (!heading) throw new Error('A whole backup has a heading');
  return heading;
}

async function requireNoUsers(sql: Sql): Promise<void> {
  if (!(await sql('users').first('id'))) return;
  throw new FilewardenError(
    'conflict',
    'This database has users, so nothing was restored. To replace all that it holds, add --force.',
  );
}

async function load(sql: Sql, file: string, tables: Table[]): Promise<Record<string, number>> {
  const names = tables.map(({ name }) => name);
  const fittings = await describeFittings(sql, names);
  const list = names.map(pg.escapeIdentifier).join();
  await runAll(sql, [...fittings.map(({ remove }) => remove), `TRUNCATE ${list}`]);

  const rows: Record<string, number> = {};
  let current: { name: string; insert: string } | undefined;
  for await (const part of readBackupFile(file)) {
    if ('table' in part) {
      current = { name: part.table, insert: await begin(sql, file, part, tables) };
      rows[part.table] = 0;
    } else if (Array.isArray(part)) {
      if (!current) throw mismatch(file, 'rows before the first table');
      await poolOf(sql).query(current.insert, [`[${part.join()}]`]);
      rows[current.name] = (rows[current.name] ?? 0) + part.length;
    }
  }
  const missing = names.find((name) => !(name in rows));
  if (missing) throw mismatch(file, `no table ${missing}`);

  // Checking the keys needs the statistics.
  await runAll(sql, [`ANALYZE ${list}`, ...fittings.map((fitting) => fitting.restore), `ANALYZE ${list}`]);
  return rows;
}

/** Sets the table's counters, and gives the statement that inserts a batch. Every name in it is from the catalog. */
async function begin(sql: Sql, file: string, start: TableStart, tables: Table[]): Promise<string> {
  const table = tables.find(({ name }) => name === start.table);
  const columns =
    table?.columns.map((column) => ({ ...column, place: start.columns.indexOf(column.name) })) ?? [];
  if (columns.length !== start.columns.length || columns.some(({ place }) => place < 0) || !table)
    throw mismatch(file, `other columns in ${JSON.stringify(start.table)}`);

  for (const { name, counter } of columns) {
    const last = start.counters[name];
    if (counter && last) await sql.raw('SELECT setval(?, ?)', [counter, last]);
  }
  return `
    INSERT INTO ${pg.escapeIdentifier(table.name)} (${columns.map(({ name }) => pg.escapeIdentifier(name)).join()})
    OVERRIDING SYSTEM VALUE
    SELECT ${columns.map(({ place, type }) => `(saved->>${place})::${type}`).join()} FROM jsonb_array_elements($1) saved`;
}

function mismatch(file: string, found: string): FilewardenError {
  return new FilewardenError(
    'invalid',
    `${file} has ${found}, unlike the schema that it names. Nothing was restored.`,
  );
}

function explain(file: string, error: pg.DatabaseError): FilewardenError {
  if (systemCode(error) === DEPENDED_ON) {
    return new FilewardenError(
      'conflict',
      `Nothing was restored, since something else in the database rests on Filewarden's tables: ${error.detail?.split('\n')[0]}. Remove that first, or restore into another database or databaseSchema.`,
    );
  }
  // Knex puts the whole of the SQL first, and Postgres may end with a value.
  const reason = error.message.split(' - ').at(-1)?.replace(/: ".*/s, '');
  return new FilewardenError('invalid', `Nothing was restored from ${file}: ${reason}.`);
}
