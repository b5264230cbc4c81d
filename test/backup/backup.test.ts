import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { pino } from 'pino';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { backUp } from '../../src/db/backup/back-up.js';
import { openDatabase } from '../../src/db/database.js';
import { ownObjects } from '../../src/db/migrate.js';
import { Vault } from '../../src/db/vault.js';
import { createGateway } from '../../src/index.js';
import { logIn, withToken } from '../support/client.js';
import { connect, createDatabase, createRole, query } from '../support/postgres.js';
import { projectRoot, scratchFolder, until } from '../support/processes.js';
import { worldFor } from '../support/stores.js';
import { useWorld } from '../support/world.js';

const newFile = () => path.join(scratchFolder('backup'), 'filewarden.backup');
const edited = (file: string, edit: (text: string) => string) => {
  const copy = newFile();
  writeFileSync(copy, gzipSync(edit(gunzipSync(readFileSync(file)).toString())));
  return copy;
};

function pool(url: string) {
  const database = openDatabase({ url }, 3, pino({ level: 'silent' }));
  onTestFinished(() => database.destroy());
  return database;
}

/** Every row, index and constraint, but for what a restore is meant to leave as it finds it. */
async function contents(url: string) {
  const tables = (await ownObjects()).tables.filter(
    (name) => !['installation', 'unannounced'].includes(name),
  );
  const selects = tables.map((name) => `SELECT '${name} ' || t::text AS line FROM ${name} t`);
  const found = await query(
    url,
    `${selects.join(' UNION ALL ')} UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = current_schema()
     UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace::regnamespace::text !~ '^(pg_|information)'
     ORDER BY 1`,
  );
  return found.map(({ line }) => line as string).filter((line) => !/database\.(backup|restore)/.test(line));
}

describe('a backup', () => {
  const world = useWorld();
  const file = newFile();
  const made = {} as { id: string; token: string; link: string; contents: string[] };

  beforeAll(async () => {
    const { gateway } = world;
    const [alice, bob] = [await world.user('alice'), await world.user('bob')];
    await gateway.users.create({ username: 'gone', password: 'plum orbit lantern forty' });
    await gateway.users.remove('gone');
    const folder = await world.folder(alice, undefined, 'NULL');
    const { id } = await world.file(alice, folder, `"Übung", {a} ? :b $1 \u2028 🔑.txt`, 'kept');
    await gateway.groups.create('staff');
    await gateway.groups.addMember('staff', bob.name);
    await gateway.grants.set(folder.id, { group: 'staff' }, ['read'], { expiresAt: '2131-01-01' });
    const { token } = await gateway.tokens.create('bob', { name: 'back\\slash' });
    const { url } = await gateway.links.create('alice', id);
    await world.sql(
      `INSERT INTO passkeys (user_id, name, credential_id, public_key, counter, transports)
       SELECT id, '', 'a', '\\x00ff5c', 9007199254740993, '{usb,"a,b",NULL}' FROM users WHERE username = 'alice'`,
    );
    Object.assign(made, { id, token, link: url, contents: await contents(world.settings.databaseUrl) });
    await gateway.backup(file);
  });

  it('covers every table and function that the migrations make, and they make nothing else', async () => {
    const found = await world.sql(
      `SELECT relname AS name FROM pg_class c WHERE relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'users'::regclass)
         AND relkind <> 'i' AND relname !~ '^filewarden_migrations|_id_seq$'
       UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'users'::regclass)
       UNION ALL SELECT typname FROM pg_type WHERE typtype IN ('e', 'd') AND typnamespace::regnamespace::text !~ '^(pg_|information)'`,
    );
    const { tables, functions } = await ownObjects();
    expect([...tables, ...functions]).toEqual(expect.arrayContaining(found.map(({ name }) => name)));
  });

  it('gives another database the same rows, passwords, tokens and links, and reuses no id', async () => {
    const other = await worldFor({ upstream: world.settings.upstream });
    expect(await other.gateway.restore(file)).toMatchObject({ migrated: [], rows: { users: 2, files: 2 } });
    expect(await contents(other.settings.databaseUrl)).toEqual(made.contents);

    await (await logIn(other.url, 'alice')).get(`/files/${made.id}`).expect(200, 'kept');
    await withToken(other.url, made.token).get(`/files/${made.id}`).expect(200, 'kept');
    await other.anonymous.get(made.link).expect(200, 'kept');
    await (await other.user('newcomer')).get(`/files/${made.id}`).expect(404);
    expect(await other.sql("SELECT id FROM users WHERE username = 'newcomer'")).toEqual([{ id: '4' }]);
  });

  it('goes into the embedded database and out again, with its sealed values', async () => {
    const secretOf = async (url: string) =>
      (await query(url, "SELECT value FROM installation WHERE name = 'session secret'")).map(
        ({ value }) => value,
      );
    const vaultOf = async (url: string) =>
      new Vault({ database: pool(url), sessionSecrets: await secretOf(url) });
    const sealed = await (await vaultOf(world.settings.databaseUrl)).seal('a key', 'test');
    const [there, back] = [newFile(), newFile()];
    await world.gateway.backup(there);

    const embedded = await createGateway({
      dataDir: scratchFolder('data'),
      logLevel: 'silent',
      serving: false,
    });
    onTestFinished(() => embedded.close());
    await embedded.restore(there);
    await embedded.backup(back);
    const own = await worldFor({ serving: false });
    await own.gateway.restore(back);
    expect(await contents(own.settings.databaseUrl)).toEqual(made.contents);
    expect(await (await vaultOf(own.settings.databaseUrl)).open(sealed, 'test')).toBe('a key');
  });

  it('replaces a database with users only when forced, and leaves no right in the cache', async () => {
    const other = await worldFor({ upstream: world.settings.upstream });
    const carol = await other.user('carol');
    const own = await other.file(carol);
    await carol.get(`/files/${own.id}`).expect(200);
    const command = async () => {
      const gateway = await createGateway({ ...other.settings, serving: false });
      onTestFinished(() => gateway.close());
      return gateway;
    };

    await expect((await command()).restore(file)).rejects.toThrow('--force');
    await carol.get(`/files/${own.id}`).expect(200);
    await (await command()).restore(file, { force: true });
    await carol.get(`/files/${own.id}`).expect(401);

    // A command that starts afterwards still reaches the running server's cache.
    const bob = withToken(other.url, made.token);
    await bob.get(`/files/${made.id}`).expect(200);
    await (await command()).groups.removeMember('staff', 'bob');
    await bob.get(`/files/${made.id}`).expect(404);

    // Nor does a busy server keep a restore out, or answer it with a fault of its own.
    const [statuses, busy] = [new Set<number>(), { until: false }];
    const asking = [1, 2, 3].map(async () => {
      while (!busy.until) statuses.add((await bob.get('/-/api/files')).status);
    });
    await other.gateway.restore(file, { force: true }).finally(() => (busy.until = true));
    await Promise.all(asking);
    expect([...statuses].filter((status) => status !== 503)).toEqual([200]);
    await bob.get(`/files/${made.id}`).expect(200);
  });

  it('changes nothing if the file is cut off, damaged, foreign, newer or inconsistent', async () => {
    const bytes = readFileSync(file);
    const saved = (content: Buffer | string, copy = newFile()) => (writeFileSync(copy, content), copy);
    const before = await contents(world.settings.databaseUrl);
    const refusals: [string, string][] = [
      [saved(bytes.subarray(0, -1)), 'cut off'],
      [saved(bytes.subarray(0, bytes.length / 2)), 'cut off'],
      [saved(Buffer.from(bytes).fill(7, 900, 901)), 'damaged'],
      [edited(file, (text) => text.replace(/\{"end".*\n/, '')), 'cut off'],
      [edited(file, (text) => text.replace(/^\[.*\n/m, '')), 'cut off'],
      [edited(file, (text) => text.slice(0, -2)), 'cut off'],
      [edited(file, (text) => text.replace(/\n\{"end".*\n/, '')), 'cut off'],
      [edited(file, (text) => `${text}[]`), 'damaged'],
      [saved(gzipSync(Buffer.concat([gunzipSync(bytes), Buffer.of(0xc3)]))), 'damaged'],
      [saved(gzipSync(Buffer.from(gunzipSync(bytes).toString(), 'latin1'))), 'damaged'],
      [saved('-- PostgreSQL database dump\n'), 'not a backup'],
      [saved(''), 'cut off'],
      [newFile(), 'does not exist'],
      [edited(file, (text) => text.replace('"migrations":[', '$&"9999_later.js",')), 'newer Filewarden'],
      [edited(file, (text) => text.replace('"table":"groups"', '"table":"pg_authid"')), 'other columns'],
      [edited(file, (text) => text.replace('["2","bob"', '["9","bob"')), 'foreign key'],
    ];
    for (const [bad, cause] of refusals)
      await expect(world.gateway.restore(bad, { force: true })).rejects.toThrow(cause);
    expect(await contents(world.settings.databaseUrl)).toEqual(before);
  });

  it('is whole without its last newline', async () => {
    const other = await worldFor({ serving: false });
    await other.gateway.restore(edited(file, (text) => text.trimEnd()));
    expect(await contents(other.settings.databaseUrl)).toEqual(made.contents);
  });

  it("leaves another application's tables, the owner and the privileges as they were", async () => {
    const url = await createDatabase();
    const [owner, reader] = [await createRole(url), await createRole(url)];
    await query(
      url,
      `CREATE SCHEMA shared AUTHORIZATION ${owner.name}; CREATE TABLE shared.orders AS SELECT 7 AS id`,
    );
    const server = await worldFor({ databaseUrl: owner.url, databaseSchema: 'shared' });
    await query(
      url,
      `GRANT USAGE ON SCHEMA shared TO ${reader.name}; GRANT SELECT ON shared.groups TO ${reader.name}`,
    );
    await server.gateway.restore(file);
    const superuser = await worldFor({ databaseUrl: url, databaseSchema: 'shared', serving: false });
    await superuser.gateway.restore(file, { force: true });

    await logIn(server.url, 'alice');
    expect(await query(reader.url, 'SELECT name FROM shared.groups')).toEqual([{ name: 'staff' }]);
    expect((await superuser.gateway.backup(newFile())).rows).not.toHaveProperty('orders');
    await query(url, 'CREATE VIEW shared.people AS SELECT username FROM shared.users');
    await expect(server.gateway.restore(file, { force: true })).rejects.toThrow(
      'view people depends on table users',
    );
    expect(await query(url, 'SELECT * FROM shared.orders')).toEqual([{ id: 7 }]);
  });

  it('is of one moment, and without the writes under way', async () => {
    const other = await worldFor({ serving: false });
    await other.gateway.restore(file);
    await other.sql(
      "INSERT INTO operations (id, instance, path_lock, plan) VALUES (gen_random_uuid(), 1, 'a', '{}')",
    );
    // Each commit adds a row to a table that is read early, and one to a table that is read late.
    const writer = await connect(other.settings.databaseUrl);
    onTestFinished(() => writer.end());
    let [added, done] = [0, false];
    const writing = (async () => {
      while (!done) {
        await writer.query(`INSERT INTO groups (name, folded_name) VALUES ('g${added}', 'g${added}');
          INSERT INTO users (username, folded_name, password_hash) VALUES ('u${added}', 'u${added}', '!')`);
        added++;
      }
    })();
    await until('some rows are added', () => added > 0);
    const { rows } = await other.gateway.backup(newFile()).finally(() => (done = true));
    await writing;
    expect(rows).toMatchObject({ users: rows.groups! + 1, operations: 0 });
  });

  it('is for its owner alone, and replaces nothing but a backup', async () => {
    const target = newFile();
    await world.gateway.backup(target);
    chmodSync(target, 0o644);
    await world.gateway.backup(target);
    expect(statSync(target).mode & 0o777).toBe(0o600);
    expect(readdirSync(path.dirname(target))).toHaveLength(1);

    const { gateway: empty } = await worldFor({ serving: false });
    for (const name of [target, newFile()]) await expect(empty.backup(name)).rejects.toThrow('has no users');
    await expect(world.gateway.backup(path.dirname(target))).rejects.toThrow('not a plain file');
    await expect(world.gateway.backup(`${target}.d/a`)).rejects.toThrow('its folder does not exist');
    writeFileSync(target, 'port: 1');
    await expect(world.gateway.backup(target)).rejects.toThrow('is not a backup');
    expect(readFileSync(target, 'utf8')).toBe('port: 1');
  });
});

it('reads a backup of the first schema through the migrations', async () => {
  const read = (name: string) =>
    readFileSync(path.join(projectRoot, 'test/fixtures/releases/0.1.0', name), 'utf8');
  const [old, file, recorded] = [await createDatabase(), newFile(), JSON.parse(read('answers.json'))];
  await query(old, read('database.sql'));
  await backUp({ database: pool(old) }, file);

  const { gateway } = await worldFor({ permissions: recorded.permissions });
  expect((await gateway.restore(file)).migrated).toContain('0002_teams_and_audiences.js');
  for (const [username, masks] of Object.entries<Record<string, string>>(recorded.masks)) {
    for (const [name, mask] of Object.entries(masks))
      expect((await gateway.grants.explain(username, recorded.files[name])).mask).toBe(mask);
  }
  // The second migration works this out from the rows.
  expect((await gateway.users.shares('bob')).items).toMatchObject([{ grants: [{ user: 'carol' }] }]);
});
