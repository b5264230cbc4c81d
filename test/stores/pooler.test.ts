import { describe, expect, onTestFinished, test } from 'vitest';
import { startPgBouncer } from '../support/pgbouncer.js';
import { createDatabase } from '../support/postgres.js';
import { lacks } from '../support/processes.js';
import { finding, refusal, worldFor } from '../support/stores.js';

async function behindPooler(...settings: string[]) {
  const pooler = await startPgBouncer(await createDatabase(), settings);
  onTestFinished(() => pooler.stop());
  return pooler.url;
}

describe.skipIf(lacks('PgBouncer', 'pgbouncer'))('PgBouncer', () => {
  test('in session mode serves, and passes doctor', async () => {
    const options = { databaseUrl: await behindPooler('pool_mode = session'), databaseSchema: 'own' };
    const world = await worldFor({ ...options, redisUrl: undefined });
    const user = await world.user();
    await user.get(`/files/${(await world.file(user)).id}`).expect(200);
    expect((await finding('postgres', options)).level).toBe('ok');
  });

  test.for(['server_round_robin = 0', 'server_round_robin = 1', 'default_pool_size = 1'])(
    'in transaction mode, with %s, fails doctor',
    async (setting) => {
      const databaseUrl = await behindPooler('pool_mode = transaction', setting);
      expect(await finding('postgres', { databaseUrl })).toMatchObject({
        level: 'error',
        detail: expect.stringMatching(/transaction mode.*pool_mode = session/),
      });
    },
  );

  test('in transaction mode is warned of at the start, and refused where the schema rests on the session', async () => {
    const databaseUrl = await behindPooler('pool_mode = transaction');
    expect((await worldFor({ databaseUrl })).logged.join('')).toContain('pool_mode = session');
    expect((await refusal({ databaseUrl, databaseSchema: 'own' })).detail).toContain('pool_mode = session');
  });

  test('in statement mode is refused', async () => {
    const databaseUrl = await behindPooler('pool_mode = statement');
    expect((await refusal({ databaseUrl })).detail).toContain('pool_mode = session');
  });
});
