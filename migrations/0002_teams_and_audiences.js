/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- Set on a folder in which, and below which, creating gives the creator no grant.
    ALTER TABLE files ADD team boolean NOT NULL DEFAULT false;
    CREATE INDEX team_folders ON files (id) WHERE team;

    -- Who made a grant or a link, and with which token. The token's id and name outlive it.
    ALTER TABLE permissions ADD granted_by bigint REFERENCES users ON DELETE SET NULL, ADD made_by_token jsonb;
    ALTER TABLE group_permissions ADD granted_by bigint REFERENCES users ON DELETE SET NULL, ADD made_by_token jsonb;
    ALTER TABLE credentials ADD made_by_token jsonb;

    CREATE TABLE audience_permissions (
      audience text NOT NULL CHECK (audience IN ('everyone', 'public')),
      file_id uuid NOT NULL REFERENCES files ON DELETE CASCADE,
      value bigint NOT NULL,
      expires_at timestamptz,
      -- Only owners grant to an audience. The column lets one rule read all three tables.
      reshared_by bigint CHECK (reshared_by IS NULL),
      granted_by bigint REFERENCES users ON DELETE SET NULL,
      made_by_token jsonb,
      created_at timestamptz NOT NULL DEFAULT now(),
      updated_at timestamptz NOT NULL DEFAULT now(),
      PRIMARY KEY (file_id, audience),
      -- Never share, and so never owner. The public only reads.
      CHECK (value & 8 = 0 AND (audience = 'everyone' OR value = 1))
    );
    CREATE INDEX ON audience_permissions (audience);
  `);

  await recoverMakersFromTrail(knex);
  for (const table of ['permissions', 'group_permissions', 'audience_permissions']) {
    await knex.raw(`CREATE INDEX ON ${table} (granted_by, file_id) WHERE granted_by IS NOT NULL`);
  }
}

/** Until now only the trail knew who made a grant, and with which token. */
async function recoverMakersFromTrail(knex) {
  await knex.raw(`
    CREATE TEMPORARY TABLE makings ON COMMIT DROP AS
    SELECT event.at, event.action, event.file_id, event.subject_id, event.detail, users.id AS maker,
      CASE WHEN event.via = 'token' THEN jsonb_build_object(
        'id', event.detail->>'token', 'name', coalesce(token.detail->>'name', '')) END AS token
    FROM audit_events event
    JOIN users ON users.id = event.actor_id
    LEFT JOIN audit_events token ON token.action = 'token.create' AND token.detail->>'token' = event.detail->>'token'
    WHERE event.action IN ('grant.set', 'link.create');

    UPDATE credentials SET made_by_token = token FROM makings
    WHERE action = 'link.create' AND token IS NOT NULL AND detail->>'link' = credentials.id::text;
  `);
  const grantees = {
    permissions: ['user_id', 'subject_id'],
    group_permissions: ['group_id', "(SELECT id FROM groups WHERE name = detail->>'group')"],
  };
  for (const [table, [column, grantee]] of Object.entries(grantees)) {
    // An entry from well before the grant's last change describes an earlier grant.
    await knex.raw(`
      UPDATE ${table} given SET granted_by = maker, made_by_token = token
      FROM (
        SELECT DISTINCT ON (file_id, grantee) * FROM (SELECT *, ${grantee} AS grantee FROM makings) made
        WHERE action = 'grant.set' ORDER BY file_id, grantee, at DESC
      ) latest
      WHERE latest.file_id = given.file_id AND grantee = ${column} AND at > updated_at - interval '1 minute';

      UPDATE ${table} SET granted_by = reshared_by WHERE reshared_by IS NOT NULL;
    `);
  }
}

export function down() {
  throw new Error('This would drop grants. Restore a backup instead.');
}
