import { readdir, readFile } from 'node:fs/promises';
import type { Knex } from 'knex';
import pg from 'pg';
import { FilewardenError } from '../errors.js';
import { allowLongStatements, lockUntilCommit, rows, type Sql } from './database.js';

const FOLDER = new URL('../../migrations/', import.meta.url);
export const MIGRATIONS_TABLE = 'filewarden_migrations';
// A table or an index, a type, and a function that exist already.
const NAME_TAKEN = new Set(['42P07', '42710', '42723']);

/** Brings the schema up to date, and gives the names of the migrations that it ran. */
export async function migrate(database: Sql, schema: string): Promise<string[]> {
  try {
    return await runPending(database, schema);
  } catch (error) {
    throw error instanceof pg.DatabaseError ? explain(error, schema) : error;
  }
}

async function runPending(database: Sql, schema: string): Promise<string[]> {
  const known = await knownMigrations();
  return database.transaction(async (transaction) => {
    await allowLongStatements(transaction);
    // Other instances wait here for as long as the first one migrates.
    await transaction.raw('SET LOCAL lock_timeout = 0');
    // Knex's own lock lives in a table that simultaneous first starts race to create.
    await lockUntilCommit(transaction, 'migrate');
    await createIfAbsent(transaction, schema);
    const applied = (await transaction.schema.hasTable(MIGRATIONS_TABLE))
      ? await transaction(MIGRATIONS_TABLE).pluck<string[]>('name')
      : [];
    const newer = applied.filter((name) => !known.includes(name));
    if (newer.length > 0) {
      throw new FilewardenError(
        'conflict',
        `The database was migrated by a newer Filewarden (${newer.join(', ')}). Upgrade this one.`,
      );
    }
    await runMigrations(transaction, known);
    return known.filter((name) => !applied.includes(name));
  });
}

export async function knownMigrations(): Promise<string[]> {
  return (await readdir(FOLDER)).filter((name) => name.endsWith('.js')).toSorted();
}

/** Runs those of the named migrations that have not been run. */
export async function runMigrations(transaction: Sql, names: string[]): Promise<void> {
  const migrationSource: Knex.MigrationSource<string> = {
    getMigrations: () => Promise.resolve(names),
    getMigrationName: (name) => name,
    getMigration: (name) => import(new URL(name, FOLDER).href) as Promise<Knex.Migration>,
  };
  await transaction.migrate.latest({ migrationSource, tableName: MIGRATIONS_TABLE });
}

/** What the migrations create. The catalog cannot tell, since another application may share the schema. */
export async function ownObjects(): Promise<{ tables: string[]; functions: string[] }> {
  const sources = await Promise.all(
    (await knownMigrations()).map((name) => readFile(new URL(name, FOLDER), 'utf8')),
  );
  const created = (pattern: RegExp): string[] =>
    Array.from(sources.join('').matchAll(pattern), ([, name = '']) => name);
  return {
    tables: created(/CREATE (?:UNLOGGED )?TABLE (\w+)/g),
    functions: created(/CREATE FUNCTION (\w+)/g),
  };
}

/** Even with IF NOT EXISTS, creating takes a privilege that a user who was given a schema may lack. */
async function createIfAbsent(transaction: Sql, schema: string): Promise<void> {
  const found = await rows(transaction, 'SELECT FROM pg_namespace WHERE nspname = :schema', { schema });
  if (found.length === 0) await transaction.raw('CREATE SCHEMA ??', [schema]);
}

function explain({ code = '', message }: pg.DatabaseError, schema: string): FilewardenError {
  // Knex puts the whole of the SQL first.
  const reason = message.split(' - ').at(-1);
  if (NAME_TAKEN.has(code)) {
    return new FilewardenError(
      'conflict',
      `The schema ${schema} already uses a name that Filewarden needs (${reason}), so set databaseSchema to a new schema, such as filewarden, or use an empty database.`,
    );
  }
  // The second is what a schema that may not be used looks like.
  if (code === '42501' || code === '3F000') {
    return new FilewardenError(
      'forbidden',
      `The database user may not create or use the tables in the schema ${schema} (${reason}), so grant that, or set databaseSchema to a schema that it owns.`,
    );
  }
  return new FilewardenError('internal', `The database could not be migrated, and is unchanged: ${reason}.`);
}
