import knex from 'knex';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { Vault } from '../../src/db/vault.js';
import { useWorld } from '../support/world.js';

const [OLD, NEW] = ['o'.repeat(32), 'n'.repeat(32)];
const world = useWorld();
let database: knex.Knex;
const vault = (...sessionSecrets: string[]) => new Vault({ database, sessionSecrets });

beforeAll(() => void (database = knex({ client: 'pg', connection: world.settings.databaseUrl })));
beforeEach(() => world.sql("DELETE FROM installation WHERE name LIKE 'data key %'"));
afterAll(() => database.destroy());

test('a value opens on another instance, for its own purpose only, and not when damaged', async () => {
  const sealed = await vault(OLD).seal('Grüße', 'link 1');
  expect(await vault(OLD).open(sealed, 'link 1')).toBe('Grüße');
  expect(await vault(OLD).open(sealed, 'link 2')).toBeUndefined();
  for (const damaged of ['', '.', sealed.slice(0, -4), sealed.slice(0, 20)])
    expect(await vault(OLD).open(damaged, 'link 1')).toBeUndefined();
});

test('a value survives rotation, after which the old secret opens nothing', async () => {
  const sealed = await vault(OLD).seal('kept', 'p');
  await vault(NEW, OLD).rewrap();
  expect(await vault(OLD).open(sealed, 'p')).toBe('kept');
  await vault(NEW).rewrap();
  expect(await vault(NEW).open(sealed, 'p')).toBe('kept');
  expect(await vault(OLD).open(sealed, 'p')).toBeUndefined();
});

test('a secret replaced outright loses nothing for good', async () => {
  const before = await vault(OLD).seal('before', 'p');
  await vault(NEW).rewrap();
  expect(await vault(NEW).open(before, 'p')).toBeUndefined();
  const after = await vault(NEW).seal('after', 'p');
  expect(await vault(NEW, OLD).open(before, 'p')).toBe('before');
  expect(await vault(NEW, OLD).open(after, 'p')).toBe('after');
});

test('what was sealed under the generated secret moves to a chosen one', async () => {
  const { value: generated } = await database('installation').where({ name: 'session secret' }).first();
  const sealed = await vault(generated).seal('kept', 'p');
  await vault(NEW).rewrap();
  expect(await vault(NEW).open(sealed, 'p')).toBe('kept');
  expect(await vault(generated).open(sealed, 'p')).toBeUndefined();
});
