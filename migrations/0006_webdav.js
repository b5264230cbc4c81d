/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    CREATE TABLE locks (
      token text PRIMARY KEY,
      file_id uuid NOT NULL REFERENCES files ON DELETE CASCADE,
      user_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
      credential_id uuid REFERENCES credentials ON DELETE CASCADE,
      deep boolean NOT NULL,
      shared boolean NOT NULL,
      -- What its client says about its user, as XML.
      owner text NOT NULL,
      -- Set if the file was created, empty, in order to be locked.
      placeholder boolean NOT NULL,
      expires_at timestamptz NOT NULL
    );
    CREATE INDEX ON locks (file_id);
    CREATE INDEX ON locks (user_id);
    CREATE INDEX ON locks (credential_id);

    CREATE TABLE properties (
      file_id uuid PRIMARY KEY REFERENCES files ON DELETE CASCADE,
      -- From each property's name to its element, as XML.
      elements jsonb NOT NULL
    );

    -- These two let a program's save be recognised. They have no key to credentials, since a write that the
    -- file server has made is recorded whatever has become of its credential.
    CREATE TABLE drafts (
      file_id uuid PRIMARY KEY REFERENCES files ON DELETE CASCADE,
      credential_id uuid NOT NULL,
      at timestamptz NOT NULL
    );
    CREATE INDEX ON drafts (credential_id, at);

    CREATE TABLE departures (
      file_id uuid PRIMARY KEY REFERENCES files ON DELETE CASCADE,
      credential_id uuid NOT NULL,
      action text NOT NULL CHECK (action IN ('move', 'trash', 'delete')),
      folder_id uuid,
      name text NOT NULL,
      folded_name text NOT NULL,
      at timestamptz NOT NULL
    );
    CREATE INDEX ON departures (credential_id, folded_name);

    -- What is being made at the top of a user's drive, where no path keeps two requests from taking one name.
    CREATE TABLE name_claims (
      id uuid PRIMARY KEY,
      user_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
      name text NOT NULL,
      expires_at timestamptz NOT NULL,
      UNIQUE (user_id, name)
    );
  `);
}

export function down() {
  throw new Error('This would drop the properties of files. Restore a backup instead.');
}
