import { expect, test } from 'vitest';
import { runRounds } from '../support/faults/revocation-rounds.js';
import { WAY_NAMES } from '../support/faults/rights.js';
import { startFleet, useFleet } from '../support/fleet.js';

const fleet = useFleet(() => startFleet([{}, {}]));

test.for(WAY_NAMES)('%s is never used after its loss, over two processes under load', async (way) => {
  const rounds = way === 'a grant' ? 10_000 : 100;
  const tally = await runRounds(fleet, way, rounds);
  console.log(way, { rounds, ...tally });
  expect(tally).toMatchObject({ staleAllows: 0, staleRefusals: 0 });
});
