// The functions have standard SQL bodies, which are bound when they are made, so no search path matters to them.
// Their cost is overstated so that Postgres always asks their index, and never runs them on row after row.

/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await indexFiles(knex);
  await indexTrail(knex);
}

/** Each btree holds all that a listing filters by, so that rows can be passed over without reading the table. */
function indexFiles(knex) {
  return knex.raw(`
    -- Set while a followed server no longer holds the file. Its record and grants wait for it, unlisted.
    ALTER TABLE files ADD vanished boolean NOT NULL DEFAULT false;

    DROP INDEX files_in_folder;
    CREATE INDEX files_in_folder ON files (parent_id, kind, folded_name, id) INCLUDE (size, updated_at, vanished);
    CREATE INDEX files_by_name ON files (kind, folded_name, id) INCLUDE (parent_id) WHERE NOT vanished;
    CREATE INDEX files_by_size ON files (kind, coalesce(size, 0), id) INCLUDE (parent_id, size, folded_name)
      WHERE NOT vanished;
    CREATE INDEX files_by_time ON files (kind, updated_at, id) INCLUDE (parent_id, folded_name) WHERE NOT vanished;
    -- An index can answer alone only for pages that have been vacuumed since they last changed.
    ALTER TABLE files SET (autovacuum_vacuum_scale_factor = 0.005, autovacuum_vacuum_insert_scale_factor = 0.005);

    -- Arrays sort element by element, so the folders below one are a range.
    CREATE INDEX folders_by_lineage ON files (lineage) INCLUDE (id) WHERE kind = 'folder';
    CREATE INDEX folders_by_id ON files (id) INCLUDE (lineage) WHERE kind = 'folder';

    -- The three characters from each place in a name. The last two are shorter, so any shorter text begins one.
    CREATE FUNCTION name_grams(name text) RETURNS tsvector IMMUTABLE STRICT PARALLEL SAFE COST 100000
      RETURN array_to_tsvector(ARRAY(SELECT substr(name, generate_series(1, length(name)), 3)));
    CREATE INDEX files_by_gram ON files USING gin (name_grams(folded_name)) WITH (gin_pending_list_limit = 1024);
  `);
}

/** Two indexes answer every mix of filters: one says where an event happened, and one who did what. */
function indexTrail(knex) {
  return knex.raw(`
    DROP INDEX audit_events_file_id_at_idx, audit_events_lineage_at_idx, audit_events_actor_id_at_idx,
      audit_events_subject_id_at_idx;

    CREATE FUNCTION event_places(lineage uuid[], file_id uuid) RETURNS tsvector IMMUTABLE PARALLEL SAFE COST 100000
      RETURN (SELECT array_to_tsvector(array_remove(lineage || file_id, NULL)::text[]));
    -- An owner's trail is one look-up for each thing owned, and each would read the whole list of pending entries.
    CREATE INDEX events_by_place ON audit_events USING gin (event_places(lineage, file_id)) WITH (fastupdate = off);

    CREATE FUNCTION event_terms(action text, actor_id bigint, subject_id bigint, actor text, detail jsonb)
      RETURNS tsvector IMMUTABLE PARALLEL SAFE COST 100000
      RETURN (SELECT array_to_tsvector(array_remove(ARRAY[
        'action ' || split_part(action, '.', 1),
        'action ' || split_part(action, '.', 1) || '.' || split_part(action, '.', 2),
        'user ' || actor_id::text,
        'user ' || subject_id::text,
        'name ' || left(actor, 64),
        'name ' || left(detail->>'user', 64)
      ], NULL)));
    CREATE INDEX events_by_term ON audit_events USING gin (event_terms(action, actor_id, subject_id, actor, detail))
      WITH (gin_pending_list_limit = 1024);
  `);
}

export function down() {
  throw new Error('This would list files that have vanished. Restore a backup instead.');
}
