import type { Sql } from '../database.js';
import { GENERATED_SECRET } from '../installation.js';
import { Vault } from '../vault.js';

// The prefix of our keys in Redis, and what the servers of this database have noted of themselves.
const ABOUT_THIS_PLACE = ['id', 'last server', 'redis primary', 'walker'];

/**
 * Some rows of `installation` belong to the database that is restored into, since its running servers hold them in
 * memory. With the backup's id, a later command would clear a cache that those servers do not read. With its session
 * secret, or without their data key, what they seal from now on could not be opened after a restart.
 */
export async function keepingLocalValues<Result>(
  sql: Sql,
  sessionSecrets: readonly string[],
  replaceAll: () => Promise<Result>,
): Promise<Result> {
  const local = await sql('installation')
    .whereIn('name', [...ABOUT_THIS_PLACE, GENERATED_SECRET])
    .orWhereLike('name', 'data key %')
    .select<{ name: string; value: string }[]>('name', 'value');
  const result = await replaceAll();

  // While the backup's own secret is still there to open its keys.
  await new Vault({ database: sql, sessionSecrets }).rewrap();
  await sql('installation').whereIn('name', ABOUT_THIS_PLACE).delete();
  if (local.length > 0) await sql('installation').insert(local).onConflict('name').merge();
  return result;
}
