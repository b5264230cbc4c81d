// The key is plain text in the C collation, since an operator's Postgres may have no ICU. It is stored, so that a
// move, which rewrites every record below a folder, does not work it out again.

/** @param {import('knex').Knex} knex */
export async function up(knex) {
  const { rows } = await knex.raw("SELECT current_setting('server_encoding') = 'UTF8' AS unicode");
  const withoutAccents = rows[0].unicode
    ? `CASE WHEN octet_length(name) = length(name) THEN name
       ELSE regexp_replace(normalize(name, NFD), '[' || chr(768) || '-' || chr(879) || ']', '', 'g') END`
    : 'name';

  await knex.raw(`
    -- A number loses its leading zeros and is led by its length, so that 2 comes before 10. A dot comes before all
    -- else, so that a.txt comes before a (2).txt. The cut keeps the key within what an index can hold.
    CREATE FUNCTION natural_key(name text) RETURNS text IMMUTABLE STRICT PARALLEL SAFE
      RETURN (
        SELECT left(coalesce(string_agg(
          CASE WHEN ascii(run) NOT BETWEEN 48 AND 57 THEN replace(run, '.', chr(1))
               WHEN length(ltrim(run, '0')) < 9 THEN length(ltrim(run, '0'))::text || ltrim(run, '0')
               ELSE '9' || lpad(length(ltrim(run, '0'))::text, 4, '0') || ltrim(run, '0') END, '' ORDER BY place), ''), 400)
        FROM string_to_table(regexp_replace(${withoutAccents}, '[0-9]+', chr(2) || E'\\\\&' || chr(2), 'g'), chr(2))
          WITH ORDINALITY AS runs (run, place));

    ALTER TABLE files ADD natural_key text COLLATE "C" GENERATED ALWAYS AS (natural_key(folded_name)) STORED;
    -- The twins of files_in_folder and files_by_name.
    CREATE INDEX files_in_natural_order ON files (parent_id, kind, natural_key, id) INCLUDE (folded_name, vanished);
    CREATE INDEX files_by_natural_key ON files (kind, natural_key, id) INCLUDE (parent_id, folded_name)
      WHERE NOT vanished;
  `);
}

/** @param {import('knex').Knex} knex */
export async function down(knex) {
  await knex.raw('ALTER TABLE files DROP natural_key; DROP FUNCTION natural_key');
}
