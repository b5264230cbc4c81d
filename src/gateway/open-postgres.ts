import path from 'node:path';
import type { Logger } from 'pino';
import type { Settings } from '../config/settings.js';
import type { PostgresAddress } from '../db/connection.js';
import { openDatabase, type Sql } from '../db/database.js';
import { migrate } from '../db/migrate.js';
import { SHARED_SESSIONS, surveyPostgres } from '../db/survey.js';
import { startEmbeddedPostgres } from '../embedded/postgres.js';
import { unswayed } from '../embedded/postgres/cluster.js';
import { FilewardenError, hasCode } from '../errors.js';

export type OnClose = (close: () => unknown) => void;

export interface OpenPostgres {
  postgres: Required<PostgresAddress>;
  database: Sql;
  migrated: string[];
}

/** Finds the installation's tables, opens the pool on them, and migrates them. */
export async function openPostgres(settings: Settings, log: Logger, onClose: OnClose): Promise<OpenPostgres> {
  const url = settings.databaseUrl ?? (await startEmbedded(path.resolve(settings.dataDir), log, onClose));
  const { schema, defaultSchema, installations, sharesSessions } = await surveyPostgres(
    url,
    settings.databaseSchema,
  );
  if (sharesSessions) {
    // A session that has missed our search path would use another schema's tables of the same names.
    if (schema !== defaultSchema || settings.databaseSchema)
      throw new FilewardenError('invalid', SHARED_SESSIONS);
    log.warn(SHARED_SESSIONS);
  }

  const postgres = { url, schema };
  const database = openDatabase(postgres, settings.databasePoolSize, log);
  onClose(() => database.destroy());
  const migrated = await migrate(database, schema).catch((cause: unknown) => {
    // In statement mode, a pooler hangs up on whoever begins a transaction.
    throw sharesSessions && hasCode(cause, 'unavailable')
      ? new FilewardenError('invalid', SHARED_SESSIONS, { cause })
      : cause;
  });
  if (installations.length > 0 && !installations.includes(schema)) {
    log.warn(
      `Began a new installation in the schema ${schema}. To use the one in ${installations.join(' or ')} instead, set databaseSchema.`,
    );
  }
  return { postgres, database, migrated };
}

async function startEmbedded(dataDir: string, log: Logger, onClose: OnClose): Promise<string> {
  const embedded = await startEmbeddedPostgres(dataDir);
  onClose(() => embedded.close());
  if (embedded.created) log.warn(`Created a new database in ${dataDir}`);
  return unswayed(embedded.url);
}
