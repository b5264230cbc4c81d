/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- Who a user is at the identity provider. Nothing else ties the two: no name, and no address.
    CREATE TABLE provider_ties (
      user_id bigint PRIMARY KEY REFERENCES users ON DELETE CASCADE,
      issuer text COLLATE "C" NOT NULL,
      subject text COLLATE "C" NOT NULL,
      -- What the provider called them at the last login. It is only shown.
      name text,
      -- Whether the provider has named them an admin, and so can take that back.
      gave_admin boolean NOT NULL DEFAULT false,
      created_at timestamptz NOT NULL DEFAULT now(),
      UNIQUE (issuer, subject)
    );

    -- The sessions that a logout at the provider ends.
    CREATE TABLE provider_sessions (
      credential_id uuid PRIMARY KEY REFERENCES credentials ON DELETE CASCADE,
      sid text COLLATE "C"
    );
    CREATE INDEX ON provider_sessions (sid);

    -- Answers and logout tokens of the provider's that have been acted on, for as long as they would be valid.
    CREATE TABLE provider_messages (
      id_hash text COLLATE "C" PRIMARY KEY,
      expires_at timestamptz NOT NULL
    );

    -- Whether the provider may add members. Null until a first member, or an admin, settles it.
    ALTER TABLE groups ADD tied boolean;
    UPDATE groups SET tied = false WHERE id IN (SELECT group_id FROM group_members);
    ALTER TABLE group_members ADD from_provider boolean NOT NULL DEFAULT false;

    -- A row of this kind stands for the word of a host application or a proxy. Nobody holds its secret.
    ALTER TABLE credentials DROP CONSTRAINT credentials_kind_check,
      ADD CONSTRAINT credentials_kind_check CHECK (kind IN ('session', 'token', 'link', 'vouched'));

    CREATE TABLE signing_keys (
      id text PRIMARY KEY,
      state text NOT NULL CHECK (state IN ('next', 'current', 'retired')),
      public_key jsonb NOT NULL,
      sealed_key text NOT NULL,
      -- When it came into its state.
      since timestamptz NOT NULL
    );
    CREATE UNIQUE INDEX ON signing_keys (state) WHERE state <> 'retired';
  `);
}

export function down() {
  throw new Error("This would make the provider's memberships last for good. Restore a backup instead.");
}
