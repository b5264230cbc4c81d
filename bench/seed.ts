import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { createGateway } from '../src/index.js';
import { logIn, PASSWORD } from '../test/support/client.js';
import { query } from '../test/support/postgres.js';
import type { Installation, Rig, Server } from './rig.js';
import { FILE_BYTES, type Request } from './wrk.js';

export interface Seeded {
  installation: Installation;
  /** Of `owner`, who owns every file. */
  token: string;
  /** By user: user0, user1 and so on. Each may read ten files, all of them different. */
  files: string[][];
}

/** An installation whose files of 4 KiB are also at /{id} on the upstream. */
export async function seed(rig: Rig, users: number): Promise<Seeded> {
  const installation = await rig.newInstallation();
  const gateway = await createGateway({ ...installation, serving: false, logLevel: 'silent' });
  await gateway.users.create({ username: 'owner', password: PASSWORD, admin: true });
  const { token } = await gateway.tokens.create('owner', { name: 'benchmark' });
  await gateway.close();

  const files = Array.from({ length: users }, () => Array.from({ length: 10 }, () => randomUUID()));
  for (const id of files.flat())
    writeFileSync(path.join(rig.upstream.folder, id), Buffer.alloc(FILE_BYTES, id));
  await addUsers(installation, users);
  await query(
    installation.databaseUrl,
    `WITH listed AS (SELECT * FROM unnest($1::uuid[]) WITH ORDINALITY listed (id, n)),
     added AS (
       INSERT INTO files (id, kind, name, folded_name, size, content_type, upstream_path, lineage)
       SELECT id, 'file', 'report.pdf', 'report.pdf', ${FILE_BYTES}, 'application/pdf', '/' || id, ARRAY[id] FROM listed)
     INSERT INTO permissions (user_id, file_id, value)
     SELECT 1, id, -1 FROM listed
     UNION ALL SELECT users.id, listed.id, 1 FROM listed JOIN users ON username = 'user' || (n - 1) / 10`,
    [files.flat()],
  );
  await query(installation.databaseUrl, 'ANALYZE');
  return { installation, token, files };
}

/** They share the first user's password hash, which saves hashing each. */
export async function addUsers({ databaseUrl }: Installation, count: number): Promise<void> {
  await query(
    databaseUrl,
    `INSERT INTO users (username, folded_name, password_hash)
     SELECT 'user' || n, 'user' || n, (SELECT password_hash FROM users WHERE id = 1) FROM generate_series(0, ${count - 1}) n`,
  );
}

/** Runs `inserts` without checking foreign keys, and builds the indexes afterwards, which is several times quicker. */
export async function fillInBulk({ databaseUrl }: Installation, inserts: string): Promise<void> {
  const indexes: { name: string; definition: string }[] = await query(
    databaseUrl,
    `SELECT indexrelid::regclass::text AS name, pg_get_indexdef(indexrelid) AS definition FROM pg_index
     WHERE indrelid IN ('files'::regclass, 'audit_events'::regclass) AND NOT indisunique`,
  );
  await query(
    databaseUrl,
    [
      "SET session_replication_role = replica; SET work_mem = '256MB'; SET maintenance_work_mem = '1GB'; SET jit = off",
      ...indexes.map(({ name }) => `DROP INDEX ${name}`),
      inserts,
      ...indexes.map(({ definition }) => definition),
    ].join(';'),
  );
}

export async function cookieOf(server: Server, username: string): Promise<Request['header']> {
  return ['cookie', (await logIn(server.url, username)).headers.cookie ?? ''];
}

/** Every user's ten files, ordered so that neighbouring requests share neither user nor file. */
export async function spreadRequests(server: Server, { files }: Seeded): Promise<Request[]> {
  const cookies = await pLimit(2).map(files.keys(), (user) => cookieOf(server, `user${user}`));
  return Array.from({ length: 10 }, (_item, nth) =>
    cookies.map((header, user) => ({ path: `/files/${files[user]?.[nth]}`, header })),
  ).flat();
}
