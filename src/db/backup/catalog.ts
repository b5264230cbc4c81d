import { poolOf, rows, type Sql } from '../database.js';

export interface Table {
  name: string;
  /** Without those that Postgres computes. `counter` is the sequence of one that numbers itself. */
  columns: { name: string; type: string; counter: string | null }[];
}

const IN_SCHEMA = '(SELECT oid FROM pg_namespace WHERE nspname = current_schema())';
const NAMED_TABLES = `SELECT oid FROM pg_class WHERE relnamespace = ${IN_SCHEMA} AND relname = ANY (:names::name[])`;

/** Those of the named tables that exist. */
export function describeTables(sql: Sql, names: string[]): Promise<Table[]> {
  return rows<Table>(
    sql,
    `SELECT relname AS name, json_agg(json_build_object(
       'name', attname, 'type', format_type(atttypid, atttypmod),
       'counter', pg_get_serial_sequence(attrelid::regclass::text, attname)) ORDER BY attnum) AS columns
     FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
     WHERE attrelid IN (${NAMED_TABLES}) AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
     GROUP BY relname ORDER BY relname`,
    { names },
  );
}

/**
 * The statements that take off the foreign keys, the plain indexes and the triggers, and those that put them back.
 * Without them, rows load quickly and in any order. Putting a key back checks every row.
 */
export function describeFittings(sql: Sql, names: string[]): Promise<{ remove: string; restore: string }[]> {
  return rows(
    sql,
    `SELECT format('DROP INDEX %s', indexrelid::regclass) AS remove, pg_get_indexdef(indexrelid) AS restore
     FROM pg_index WHERE indrelid IN (${NAMED_TABLES}) AND NOT indisunique AND NOT indisexclusion
     UNION ALL
     SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
       format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
     FROM pg_constraint WHERE conrelid IN (${NAMED_TABLES}) AND contype = 'f'
     UNION ALL
     SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass), pg_get_triggerdef(oid)
     FROM pg_trigger WHERE tgrelid IN (${NAMED_TABLES}) AND NOT tgisinternal`,
    { names },
  );
}

/** The statements that give other database roles what they have on these tables now. */
export async function describePrivileges(sql: Sql, names: string[]): Promise<string[]> {
  const found = await rows<{ statement: string }>(
    sql,
    `SELECT format('GRANT %s ON %s TO %s', privilege_type, oid::regclass,
       CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS statement
     FROM pg_class, aclexplode(relacl) WHERE oid IN (${NAMED_TABLES}) AND grantee <> relowner`,
    { names },
  );
  return found.map(({ statement }) => statement);
}

/** Until the transaction ends, what is created belongs to the role that owns this table. */
export async function actAsOwnerOf(transaction: Sql, table: string): Promise<void> {
  await rows(
    transaction,
    `SELECT set_config('role', pg_get_userbyid(relowner), true) FROM pg_class
     WHERE oid IN (${NAMED_TABLES}) AND pg_get_userbyid(relowner) <> current_user`,
    { names: [table] },
  );
}

/** Knex would take a question mark in a statement from the catalog for a placeholder. */
export async function runAll(sql: Sql, statements: string[]): Promise<void> {
  for (const statement of statements) await poolOf(sql).query(statement);
}
