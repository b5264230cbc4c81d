import { rows, type Sql } from '../../db/database.js';
import type { StoredFile } from '../../model/stored-file.js';

const AS_IT_WAS = `
  SELECT lineage FROM files WHERE id = :id AND upstream_path IS NOT DISTINCT FROM :path
    AND floor(extract(epoch FROM updated_at) * 1000) = :updatedAt FOR UPDATE`;

/** A write to it or below it, or a move of a folder above. */
const WRITES = `
  SELECT FROM operations WHERE :path IN (plan->>'path', plan#>>'{to,path}')
    OR jsonb_exists(plan#>'{file,lineage}', :id) OR jsonb_exists(plan#>'{to,folders}', :id)
    OR (plan->'to' IS NOT NULL AND plan#>>'{file,id}' = ANY (:lineage::text[]))
  LIMIT 1`;

/**
 * A file is also missing from its path while we move, trash or replace it. So before its absence is acted on, this
 * locks its record, and says whether no write has touched it since it was read, and none is under way.
 */
export async function holdUntouched(
  transaction: Sql,
  { id, path, updatedAt }: Pick<StoredFile, 'id' | 'path' | 'updatedAt'>,
): Promise<boolean> {
  const [record] = await rows<{ lineage: string[] }>(transaction, AS_IT_WAS, { id, path, updatedAt });
  return record !== undefined && (await rows(transaction, WRITES, { id, path, ...record })).length === 0;
}

/** Differs after every change to the record, even one that the next undoes, as a restore does a trashing. */
export async function versionOfRecord(sql: Sql, id: string): Promise<string | undefined> {
  const select = 'SELECT xmin::text AS version FROM files WHERE id = :id';
  return (await rows<{ version: string }>(sql, select, { id }))[0]?.version;
}
