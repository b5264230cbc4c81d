/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- What committed changes have made wrong in the cache, until the cache has confirmed that it knows.
    CREATE TABLE unannounced (
      id uuid PRIMARY KEY,
      scopes text[] NOT NULL
    );
  `);
}

/** @param {import('knex').Knex} knex */
export async function down(knex) {
  await knex.raw('DROP TABLE unannounced');
}
