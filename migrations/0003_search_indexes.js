/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- Set while a followed server no longer holds the file. Its record and grants wait for it, unlisted.
    ALTER TABLE files ADD vanished boolean NOT NULL DEFAULT false;
  `);
}

export function down() {
  throw new Error('This would list files that have vanished. Restore a backup instead.');
}
