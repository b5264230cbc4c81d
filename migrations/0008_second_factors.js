/** @param {import('knex').Knex} knex */
export async function up(knex) {
  await knex.raw(`
    -- How a session was opened. A token has that of the session which made it.
    ALTER TABLE credentials ADD login_method text;

    -- Whether the user has a confirmed authenticator app or a passkey. It is here so that a login can lock it.
    ALTER TABLE users ADD second_factor boolean NOT NULL DEFAULT false;

    CREATE TABLE totp_keys (
      user_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
      -- A new key waits beside the one in use until a code confirms it.
      confirmed boolean NOT NULL,
      sealed_key text NOT NULL,
      -- The session that asked for the key, which alone can confirm it.
      session_id uuid,
      -- No code up to this time step works again.
      last_step bigint NOT NULL DEFAULT 0,
      created_at timestamptz NOT NULL,
      PRIMARY KEY (user_id, confirmed)
    );

    CREATE TABLE recovery_codes (
      user_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
      code_hash text COLLATE "C" NOT NULL,
      used boolean NOT NULL DEFAULT false,
      PRIMARY KEY (user_id, code_hash)
    );

    CREATE TABLE passkeys (
      id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
      user_id bigint NOT NULL REFERENCES users ON DELETE CASCADE,
      name text NOT NULL,
      -- What the authenticator calls it.
      credential_id text COLLATE "C" NOT NULL UNIQUE,
      public_key bytea NOT NULL,
      counter bigint NOT NULL,
      transports text[] NOT NULL,
      created_at timestamptz NOT NULL DEFAULT now(),
      last_used_at timestamptz
    );
    CREATE INDEX ON passkeys (user_id);

    -- Secrets that work once and prove one step: an invitation, a passkey's challenge, a login that awaits its
    -- second factor. None of them is a credential, so no route can take one for a login.
    CREATE TABLE tickets (
      secret_hash text COLLATE "C" PRIMARY KEY,
      purpose text NOT NULL,
      user_id bigint REFERENCES users ON DELETE CASCADE,
      -- A ticket is void once its user's password is newer than this.
      password_updated_at timestamptz,
      made_by bigint REFERENCES users ON DELETE CASCADE,
      expires_at timestamptz NOT NULL
    );
    CREATE INDEX ON tickets (user_id, purpose);
    CREATE INDEX ON tickets (expires_at);
  `);
}

export function down() {
  throw new Error('This would let a password alone open every account. Restore a backup instead.');
}
