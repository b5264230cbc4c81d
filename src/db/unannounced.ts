// A change names only the users that it reaches, as the tables show them. If an earlier change has hidden one from
// it, say by ending their membership, and then failed to reach Redis, that user would keep a cached right. So what
// a change affects stays on record until the cache has confirmed it, and later changes announce it too.
import { randomUUID } from 'node:crypto';
import { EVERYTHING } from './cache.js';
import { frequentRows, type Sql } from './database.js';

const MOST_AT_ONCE = 100;

export interface Announcement {
  ids: string[];
  scopes: string[];
}

export async function noteUnannounced(transaction: Sql, scopes: string[]): Promise<Announcement> {
  if (scopes.length === 0) return { ids: [], scopes };
  const id = randomUUID();
  const insert = 'INSERT INTO unannounced (id, scopes) VALUES (:id, :scopes)';
  await frequentRows(transaction, insert, { id, scopes });
  return { ids: [id], scopes };
}

export async function readUnannounced(sql: Sql): Promise<Announcement> {
  const select = `SELECT id, scopes FROM unannounced LIMIT ${MOST_AT_ONCE}`;
  const found = await frequentRows<{ id: string; scopes: string[] }>(sql, select);
  return {
    ids: found.map((row) => row.id),
    scopes: found.length === MOST_AT_ONCE ? [EVERYTHING] : [...new Set(found.flatMap((row) => row.scopes))],
  };
}

/** A row that stays costs only a second announcement, so this neither waits for the disk nor fails. */
export async function forgetAnnounced(database: Sql, { ids }: Announcement): Promise<void> {
  if (ids.length === 0) return;
  const remove = `
    DELETE FROM unannounced
    WHERE id = ANY (:ids::uuid[]) AND (SELECT set_config('synchronous_commit', 'off', true)) IS NOT NULL`;
  await frequentRows(database, remove, { ids }).catch(() => {});
}
