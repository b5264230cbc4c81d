import { readdir } from 'node:fs/promises';
import type { Knex } from 'knex';
import { FilewardenError } from '../errors.js';
import { lockUntilCommit, type Sql } from './database.js';

const FOLDER = new URL('../../migrations/', import.meta.url);
const TABLE = 'filewarden_migrations';

/** Brings the schema up to date, and gives the names of the migrations that it ran. */
export async function migrate(database: Sql): Promise<string[]> {
  const known = (await readdir(FOLDER)).filter((name) => name.endsWith('.js')).toSorted();
  const migrationSource: Knex.MigrationSource<string> = {
    getMigrations: () => Promise.resolve(known),
    getMigrationName: (name) => name,
    getMigration: (name) => import(new URL(name, FOLDER).href) as Promise<Knex.Migration>,
  };

  return database.transaction(async (transaction) => {
    // Knex's own lock lives in a table that simultaneous first starts race to create.
    await lockUntilCommit(transaction, 'migrate');
    const applied = (await transaction.schema.hasTable(TABLE))
      ? await transaction(TABLE).pluck<string[]>('name')
      : [];
    const newer = applied.filter((name) => !known.includes(name));
    if (newer.length > 0) {
      throw new FilewardenError(
        'conflict',
        `The database was migrated by a newer Filewarden (${newer.join(', ')}). Upgrade this one.`,
      );
    }
    await transaction.migrate.latest({ migrationSource, tableName: TABLE });
    return known.filter((name) => !applied.includes(name));
  });
}
