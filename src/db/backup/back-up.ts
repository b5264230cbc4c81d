import pg from 'pg';
import { FilewardenError } from '../../errors.js';
import { OPERATOR } from '../../model/actor.js';
import type { BackupReport } from '../../model/backups.js';
import { VERSION } from '../../version.js';
import { recordEvent } from '../audit-table.js';
import { allowLongStatements, rows, type Sql } from '../database.js';
import { MIGRATIONS_TABLE, ownObjects } from '../migrate.js';
import { FORMAT, requireReplaceable, type Mark, writeBackupFile } from './backup-file.js';
import { describeTables, runAll, type Table } from './catalog.js';

const ROWS_AT_ONCE = 500;

// The journal tells of writes that were under way. Settling those after a restore would delete or claim files that
// have been completed since.
const WITHOUT_ROWS = ['operations'];

/** Saves the database as it is at one moment, and keeps nobody waiting meanwhile. */
export async function backUp({ database }: { database: Sql }, file: string): Promise<BackupReport> {
  await requireReplaceable(file);
  // In another folder, as under cron, the command makes a new embedded database, and would save that.
  if (!(await database('users').first('id'))) {
    throw new FilewardenError(
      'conflict',
      `This database has no users, so nothing was saved to ${file}. Are these the server's settings?`,
    );
  }
  const { tables: names } = await ownObjects();
  const present = (await describeTables(database, names)).map(({ name }) => pg.escapeIdentifier(name));
  const report = { madeAt: '', version: VERSION, rows: {}, bytes: 0 };
  await database.transaction(
    async (snapshot) => {
      await allowLongStatements(snapshot);
      // A slow disk keeps the transaction waiting.
      await snapshot.raw("SET LOCAL idle_in_transaction_session_timeout = '10min'");
      // Before the first query fixes the moment. A table that a restore made after it would read as empty.
      await runAll(snapshot, [`LOCK ${[MIGRATIONS_TABLE, ...present].join()} IN ACCESS SHARE MODE`]);
      report.madeAt = new Date().toISOString();
      report.bytes = await writeBackupFile(
        file,
        linesOf(snapshot, await describeTables(snapshot, names), report),
      );
    },
    { isolationLevel: 'repeatable read', readOnly: true },
  );
  await recordEvent(database, OPERATOR, { action: 'database.backup' });
  return report;
}

async function* linesOf(snapshot: Sql, tables: Table[], report: BackupReport): AsyncGenerator<string> {
  const line = (mark: Mark): string => `${JSON.stringify(mark)}\n`;
  const migrations = await snapshot(MIGRATIONS_TABLE).orderBy('id').pluck<string[]>('name');
  yield line({ format: FORMAT, version: VERSION, madeAt: report.madeAt, migrations });
  for (const table of tables) {
    const columns = table.columns.map(({ name }) => name);
    yield line({ table: table.name, columns, counters: await countersOf(snapshot, table) });
    let count = 0;
    for await (const batch of WITHOUT_ROWS.includes(table.name) ? [] : rowsOf(snapshot, table)) {
      count += batch.length;
      yield `${batch.join('\n')}\n`;
    }
    report.rows[table.name] = count;
  }
  yield line({ end: true, rows: Object.values(report.rows).reduce((sum, count) => sum + count, 0) });
}

/** The highest id is not enough: the trail names removed users by theirs, which nobody else may get. */
async function countersOf(sql: Sql, { columns }: Table): Promise<Record<string, string>> {
  const counters: Record<string, string> = {};
  for (const { name, counter } of columns.filter((column) => column.counter !== null)) {
    const [found] = await rows<{ last: string | null }>(
      sql,
      'SELECT pg_sequence_last_value(:counter) AS last',
      { counter },
    );
    if (found?.last) counters[name] = found.last;
  }
  return counters;
}

async function* rowsOf(snapshot: Sql, { name, columns }: Table): AsyncGenerator<string[]> {
  const values = columns.map((column) => `${pg.escapeIdentifier(column.name)}::text`);
  await runAll(snapshot, [
    `DECLARE saved NO SCROLL CURSOR FOR SELECT to_json(ARRAY[${values.join()}])::text AS line FROM ${pg.escapeIdentifier(name)}`,
  ]);
  for (;;) {
    const batch = await rows<{ line: string }>(snapshot, `FETCH ${ROWS_AT_ONCE} FROM saved`);
    if (batch.length === 0) break;
    yield batch.map(({ line }) => line);
  }
  await snapshot.raw('CLOSE saved');
}
