/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    CREATE TABLE link_options (
      link_id uuid PRIMARY KEY REFERENCES credentials ON DELETE CASCADE,
      page boolean NOT NULL,
      -- From the vault, if the URL is kept.
      sealed_secret text,
      -- For an upload link: how much it takes in all, and what has arrived or is arriving.
      max_size bigint,
      received_size bigint NOT NULL DEFAULT 0,
      received_files integer NOT NULL DEFAULT 0
    );
  `);
}

export function down() {
  throw new Error('This would drop the kept URLs and the limits of links. Restore a backup instead.');
}
