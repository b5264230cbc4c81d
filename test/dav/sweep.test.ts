import { expect, it } from 'vitest';
import { driveOf } from '../support/webdav.js';
import { useWorld } from '../support/world.js';

// Sweeps come as often as the trail is cut.
const world = useWorld({ auditRetention: '1s' });

it('forgets old locks, drafts and the record that waited for a save, and keeps every file', async () => {
  const alice = await world.user();
  const drive = await driveOf(world, alice.name, `/${(await world.folder(alice)).id}`);
  for (const name of ['/deleted', '/renamed', '/draft']) await drive.put(name, name);
  expect([await drive.status('DELETE', '/deleted'), await drive.move('/renamed', '/kept')]).toEqual([
    204, 201,
  ]);
  await drive.lock('/kept');
  const left = async () =>
    (
      await world.sql(`SELECT name FROM files WHERE kind = 'file' UNION ALL SELECT 'lock' FROM locks
      UNION SELECT 'trace' FROM drafts UNION SELECT 'trace' FROM departures ORDER BY 1`)
    ).map(({ name }) => name);
  expect(await left()).toEqual(['deleted', 'draft', 'kept', 'lock', 'trace']);

  await world.sql(
    `UPDATE locks SET expires_at = '2000-01-01'; UPDATE drafts SET at = '2000-01-01'; UPDATE departures SET at = '2000-01-01'`,
  );
  await expect.poll(left, { timeout: 20_000 }).toEqual(['draft', 'kept']);
});
