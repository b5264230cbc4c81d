import { expect, test } from 'vitest';
import type { GatewayOptions } from '../../src/index.js';
import { createDatabase, createRole, query, setDefaults } from '../support/postgres.js';
import { finding, refusal, worldFor } from '../support/stores.js';

async function install(username: string, options: GatewayOptions) {
  const world = await worldFor(options);
  await world.user(username);
  await world.stop();
  return world.logged.join('');
}

async function usersSeenWith(options: GatewayOptions) {
  const { gateway } = await worldFor(options);
  return (await gateway.users.list()).items.map(({ username }) => username);
}

const withPath = (url: string, path: string) => `${url}?options=-c%20search_path%3D${path}`;

test.for([
  'CREATE TABLE users (name text)',
  'CREATE VIEW files AS SELECT 1',
  "CREATE TYPE groups AS ENUM ('a')",
])(
  'after %s the start is refused in one sentence, and databaseSchema lets both live there',
  async (statement) => {
    const databaseUrl = await createDatabase();
    await query(databaseUrl, statement);
    const inPublic = () =>
      query(databaseUrl, "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace");
    const before = await inPublic();
    expect((await refusal({ databaseUrl })).detail).toMatch(
      /^The schema public [^.]{0,60}"(users|files|groups)" already exists[^.]{0,20}databaseSchema[^.]{0,80}\.$/,
    );

    const world = await worldFor({ databaseUrl, databaseSchema: 'File-warden', redisUrl: undefined });
    const user = await world.user();
    await user.get(`/files/${(await world.file(user)).id}`).expect(200);
    expect(await query(databaseUrl, 'SELECT username FROM "File-warden".users')).toEqual([
      { username: user.name },
    ]);
    expect(await inPublic()).toEqual(before);
  },
);

test('installations in one database stay apart, and a new one mentions the other', async () => {
  const databaseUrl = await createDatabase();
  await query(databaseUrl, 'CREATE SCHEMA third');
  const [first, second, third] = [
    { databaseUrl, databaseSchema: 'first' },
    { databaseUrl },
    { databaseUrl: withPath(databaseUrl, 'third,public') },
  ];
  expect(await install('ann', first)).not.toContain('new installation');
  expect(await install('ben', second)).toContain('To use the one in first instead, set databaseSchema.');
  await install('cat', third);
  expect(await Promise.all([first, second, third].map(usersSeenWith))).toEqual([['ann'], ['ben'], ['cat']]);
});

test('simultaneous first starts make the schema once', async () => {
  const options = { databaseUrl: await createDatabase(), databaseSchema: 'shared' };
  expect(await Promise.all([options, options, options].map(usersSeenWith))).toEqual([[], [], []]);
});

test('tables that a search path put in another schema are found there, also behind a newer schema', async () => {
  const databaseUrl = await createDatabase();
  await query(databaseUrl, 'CREATE SCHEMA app; CREATE SCHEMA newer; CREATE TABLE newer.users (name text)');
  await setDefaults(databaseUrl, { search_path: 'app, public' });
  await install('ann', { databaseUrl });
  expect(await query(databaseUrl, 'SELECT username FROM app.users')).toEqual([{ username: 'ann' }]);
  expect(await usersSeenWith({ databaseUrl })).toEqual(['ann']);
  await setDefaults(databaseUrl, { search_path: 'newer, app' });
  expect(await usersSeenWith({ databaseUrl })).toEqual(['ann']);
});

test("a user who may create only in a schema of their own is told so, and never joins another's tables", async () => {
  const databaseUrl = await createDatabase();
  const role = await createRole(databaseUrl, 'CONNECTION LIMIT 8');
  expect((await refusal({ databaseUrl: role.url })).detail).toMatch(
    /^[^.]*permission denied[^.]*databaseSchema[^.]*\.$/,
  );

  await install('ann', { databaseUrl });
  await query(databaseUrl, `CREATE SCHEMA AUTHORIZATION ${role.name}`);
  await install('ben', { databaseUrl: role.url });
  expect(await usersSeenWith({ databaseUrl: role.url, databaseSchema: role.name })).toEqual(['ben']);
  expect(await finding('postgres', { databaseUrl: role.url })).toMatchObject({
    level: 'warning',
    detail: expect.stringContaining('may open 12 connections, and Postgres allows 8'),
  });
});
