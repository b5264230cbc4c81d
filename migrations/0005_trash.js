/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- One row for each thing that was put in the trash. Its record keeps its place in the tree, and its grants.
    CREATE TABLE trash (
      file_id uuid PRIMARY KEY REFERENCES files ON DELETE CASCADE,
      -- Where it was stored, if it was in no folder.
      top_path text,
      -- Whether the folder that it was in has been deleted since.
      lifted boolean NOT NULL DEFAULT false,
      trashed_by bigint REFERENCES users ON DELETE SET NULL,
      trashed_at timestamptz NOT NULL
    );
    CREATE INDEX ON trash (trashed_at, file_id);
    CREATE INDEX ON trash (trashed_by);

    -- The id of the thing with which this went into the trash: its own, or that of a folder above.
    ALTER TABLE files ADD trashed_with uuid;
  `);
}

export function down() {
  throw new Error('This would put all that is in the trash within reach. Restore a backup instead.');
}
