import { expect, test } from 'vitest';
import { dripUpload } from '../support/faults/slow-transfers.js';
import { textOf } from '../support/client.js';
import { startFleet, timed, useFleet } from '../support/fleet.js';

const fleet = useFleet(() => startFleet([{}]));

// Node looks for overdue requests every 30 s, so its limit of 300 s can strike as late as 330 s.
test('an upload of 340 s succeeds with the default timeouts', async () => {
  const path = `/files/${(await fleet.file(fleet.owner)).id}`;
  const { result, ms } = await timed(dripUpload(fleet.a.url + path, fleet.owner.headers, 67, 5000));
  console.log({ status: result, seconds: Math.round(ms / 1000) });
  expect(result).toBe(204);
  expect(ms).toBeGreaterThan(335_000);
  expect(await textOf(fleet.a.as(fleet.owner).get(path))).toBe('x'.repeat(67));
});
