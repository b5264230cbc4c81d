import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { columnTypes } from '../../src/db/column-types.js';
import { createGateway } from '../../src/index.js';
import { logIn, withToken } from '../support/client.js';
import { createDatabase, createRole, ODD_SETTINGS, query, setDefaults } from '../support/postgres.js';
import { scratchFolder } from '../support/processes.js';
import { finding, refusal, worldFor } from '../support/stores.js';
import type { World } from '../support/world.js';

const HIGH_BITS = { permissions: { sign: 62, seal: 63 }, redisUrl: undefined };
// Day and month can be swapped in it.
const LATER = '2090-02-03T04:05:06.789Z';

/** Goes through what a misread time, mask, flag or array would get wrong. */
async function expectSoundDecisions(world: World) {
  const { gateway } = world;
  const [alice, bob] = [await world.user(), await world.user()];
  const folder = await world.folder(alice);
  const file = await world.file(alice, folder, "Grüße, 日本's.txt");
  await bob.get(`/files/${file.id}`).expect(404);
  await world.grant(folder, bob, 'read', 'sign');
  await bob.get(`/files/${file.id}`).expect(200);
  await bob.delete(`/files/${file.id}`).expect(403);
  expect((await gateway.grants.explain(bob.name, file.id)).mask).toBe(String(2n ** 62n + 1n));
  expect((await bob.get('/-/api/me').expect(200)).body.admin).toBe(false);
  expect((await bob.get(`/-/api/files/${file.id}`).expect(200)).body.name).toBe(file.name);

  const make = async (expiresAt: string) => ({
    link: (await alice.post(`/-/api/files/${file.id}/links`).send({ expiresAt }).expect(201)).body,
    token: await gateway.tokens.create(alice.name, { name: expiresAt, expiresAt }),
  });
  const statuses = async ({ link, token }: Awaited<ReturnType<typeof make>>) => [
    (await world.anonymous.get(new URL(link.url, world.url).pathname)).status,
    (await withToken(world.url, token.token).get(`/files/${file.id}`)).status,
  ];
  const lasting = await make(LATER);
  expect([lasting.link.expiresAt, lasting.token.expiresAt]).toEqual([LATER, LATER]);
  expect(await statuses(lasting)).toEqual([200, 200]);
  return { lasting, statuses };
}

async function expectExpiryHolds(world: World) {
  const { lasting, statuses } = await expectSoundDecisions(world);
  await world.sql("UPDATE credentials SET expires_at = now() - interval '1 minute' WHERE kind <> 'session'");
  expect(await statuses(lasting)).toEqual([410, 401]);
}

describe('a session that starts with other settings', () => {
  test('from the database', async () => {
    const databaseUrl = await createDatabase();
    await setDefaults(databaseUrl, {
      ...ODD_SETTINGS,
      search_path: "''",
      client_encoding: 'LATIN1',
      transform_null_equals: 'on',
      exit_on_error: 'on',
      default_transaction_read_only: 'on',
    });
    await expectExpiryHolds(await worldFor({ ...HIGH_BITS, databaseUrl }));
    expect(await finding('postgres', { databaseUrl })).toMatchObject({
      level: 'warning',
      detail: expect.stringContaining('default_transaction_read_only'),
    });
  });

  test('from the URL', async () => {
    const options = '-c datestyle=German -c timezone=America/St_Johns -c client_encoding=LATIN1';
    const databaseUrl = `${await createDatabase()}?options=${encodeURIComponent(options)}`;
    await expectExpiryHolds(await worldFor({ ...HIGH_BITS, databaseUrl }));
  });

  test('from the role is pinned, on the connections for writes too', async () => {
    const admin = await createDatabase();
    const role = await createRole(admin, 'SUPERUSER');
    const settings = {
      statement_timeout: '30s',
      lock_timeout: '10s',
      transaction_timeout: '0',
      synchronous_commit: 'on',
      session_replication_role: 'origin',
    };
    await query(
      admin,
      `ALTER ROLE ${role.name} SET statement_timeout = '1h'; ALTER ROLE ${role.name} SET lock_timeout = 1;
       ALTER ROLE ${role.name} SET transaction_timeout = '1h'; ALTER ROLE ${role.name} SET synchronous_commit = off;
       ALTER ROLE ${role.name} SET session_replication_role = replica;
       ALTER ROLE ${role.name} SET idle_session_timeout = '200ms'`,
    );
    const world = await worldFor({ databaseUrl: role.url });
    const seen = Object.keys(settings).map((name) => `'${name}', current_setting('${name}')`);
    await query(admin, `ALTER TABLE files ADD seen json DEFAULT json_build_object(${seen.join()})`);
    await world.file(await world.user());
    expect(await query(admin, 'SELECT seen FROM files')).toEqual([{ seen: settings }]);

    const holders = () =>
      query(
        admin,
        "SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE mode = 'ShareLock' AND usename = $1",
        [role.name],
      );
    const before = await holders();
    await sleep(500);
    expect(before).toHaveLength(1);
    expect(await holders()).toEqual(before);
  });

  test.for(['repeatable read', 'serializable'])(
    'such as %s keeps one owner, and takes parallel logins',
    async (level) => {
      const databaseUrl = await createDatabase();
      await setDefaults(databaseUrl, { default_transaction_isolation: `'${level}'` });
      const world = await worldFor({ databaseUrl, redisUrl: undefined });
      const [alice, bob] = [await world.user(), await world.user()];
      for (let round = 0; round < 5; round++) {
        const file = await world.file(alice);
        await world.grant(file, bob, 'owner');
        const answers = await Promise.all(
          [alice, bob].map((user) => user.delete(`/-/api/files/${file.id}/permissions/users/${user.name}`)),
        );
        expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([204, 409]);
      }
      await Promise.all(Array.from({ length: 4 }, () => logIn(world.url, alice.name)));
    },
  );
});

describe('a host application', () => {
  test("that has changed pg's parsers and defaults changes no decision", async () => {
    const databaseUrl = await createDatabase();
    const defaults = { ...pg.defaults };
    const ids = [16, 20, 23, 25, 114, 1003, 1009, 1043, 1184, 2950, 2951, 3802];
    const parsers = ids.map((id) => pg.types.getTypeParser(id));
    onTestFinished(() => {
      ids.forEach((id, index) => pg.types.setTypeParser(id, parsers[index]));
      for (const name of ['binary', 'query_timeout', 'parseInputDatesAsUTC'] as const)
        Reflect.set(pg.defaults, name, Reflect.get(defaults, name));
    });
    for (const id of ids) pg.types.setTypeParser(id, id === 20 ? Number : (text) => `<${text}>`);
    Object.assign(pg.defaults, { binary: true, query_timeout: 1, parseInputDatesAsUTC: true });
    await expectSoundDecisions(await worldFor({ ...HIGH_BITS, databaseUrl }));
  });

  test('whose PG variables are meant for another server can use the embedded one', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('PGSSLMODE', 'require');
    vi.stubEnv('PGOPTIONS', '-c role=someone_else');
    vi.stubEnv('PGREPLICATION', 'database');
    const gateway = await createGateway({ dataDir: scratchFolder('data'), logLevel: 'silent' });
    await expect(gateway.users.list().finally(() => gateway.close())).resolves.toMatchObject({ items: [] });
  });
});

describe('a stored time', () => {
  test('at either end of time counts as such', async () => {
    const world = await worldFor(HIGH_BITS);
    const { lasting, statuses } = await expectSoundDecisions(world);
    for (const [time, expected] of [
      ['infinity', [200, 200]],
      ['-infinity', [410, 401]],
      ['290000-01-01', [200, 200]],
      ['2090-01-01 BC', [410, 401]],
      ['0050-01-01', [410, 401]],
    ] as const) {
      await world.sql("UPDATE credentials SET expires_at = $1 WHERE kind <> 'session'", [time]);
      expect([time, await statuses(lasting)]).toEqual([time, expected]);
    }
  });

  test.for(['03/02/2020 04:05:06 UTC', 'Mon Feb 03 04:05:06 2020 UTC', '2020-13-01 00:00:00+00', ''])(
    'in the form "%s" is an error, never no time',
    (text) => {
      const parse = columnTypes.getTypeParser(pg.types.builtins.TIMESTAMPTZ);
      expect(parse('2020-02-03 09:50:06.123456+05:45')).toEqual(new Date('2020-02-03T04:05:06.123Z'));
      expect(() => parse(text)).toThrow('cannot be read');
    },
  );
});

test.for([
  ['a wrong password', (url: URL) => (url.password = 'wrong'), /refused the user name or the password/],
  ['an absent database', (url: URL) => (url.pathname = '/absent'), /does not exist\. Create it/],
  ['sslmode=prefer and no TLS', (url: URL) => (url.search = 'sslmode=prefer'), /no TLS.*sslmode=disable/],
  [
    'an absent CA file',
    (url: URL) => (url.search = 'sslrootcert=/absent.pem'),
    /sslrootcert.*cannot be read/,
  ],
] as const)('a URL with %s stops the start, and the message says why', async ([, spoil, cause]) => {
  const url = new URL(process.env.TEST_POSTGRES_URL!);
  spoil(url);
  expect((await refusal({ databaseUrl: url.href })).detail).toMatch(cause);
});
