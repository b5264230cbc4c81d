/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- Set on a folder that is a web site. The pages in it, and below it, run their scripts.
    ALTER TABLE files ADD site boolean NOT NULL DEFAULT false;
    CREATE INDEX site_folders ON files (id) WHERE site;

    -- Tells whether a page was uploaded, without a look at each of its downloads.
    CREATE INDEX upload_events ON audit_events (file_id) WHERE action IN ('file.create', 'file.replace');
  `);
}

/** @param {import('knex').Knex} knex */
export async function down(knex) {
  await knex.raw('ALTER TABLE files DROP site; DROP INDEX upload_events');
}
