import { beforeAll, describe, expect, test } from 'vitest';
import { MORE_WAYS } from '../support/faults/more-rights.js';
import { runRounds } from '../support/faults/revocation-rounds.js';
import { WAY_NAMES } from '../support/faults/rights.js';
import { startFleet, useFleet } from '../support/fleet.js';
import { query } from '../support/postgres.js';

const REVOCATIONS = Number(process.env.SOAK_REVOCATIONS ?? 100_000);
const LONGEST_PAUSE_MS = 100;
const LANES = [0, 1];

const ways = [...WAY_NAMES.map((name) => [name, name] as const), ...Object.entries(MORE_WAYS)];
// Logins hash, and moves and deletions go through the journal. With equal shares they would take most of the run.
const weightOf = (name: string) =>
  /session|disabling/.test(name) ? 1 : /\bmove|trash|deletion/.test(name) ? 6 : 20;
const allWeights = ways.reduce((sum, [name]) => sum + weightOf(name), 0);

// The short suites do without it, but these rounds leave far too many dead rows.
beforeAll(async () => {
  await query(process.env.TEST_POSTGRES_URL!, 'ALTER SYSTEM SET autovacuum = on');
  await query(process.env.TEST_POSTGRES_URL!, 'SELECT pg_reload_conf()');
});

// One round at a time leaves a core idle. Each lane has an installation of its own, since what one way makes the
// cache forget would hide what another had missed.
for (const lane of LANES)
  describe.concurrent(`lane ${lane}`, () => {
    const fleet = useFleet(() => startFleet([{}, {}], { FILEWARDEN_CACHE_TTL: '1h' }));

    test.for(ways.filter((_way, nth) => nth % LANES.length === lane))(
      '%s is never used after its loss, over two processes under load',
      { concurrent: false },
      async ([name, way]) => {
        const rounds = Math.ceil((REVOCATIONS * weightOf(name)) / allWeights);
        const tally = await runRounds(fleet, way, rounds, LONGEST_PAUSE_MS);
        console.log(name, { rounds, ...tally });
        expect(tally).toMatchObject({ staleAllows: 0, staleRefusals: 0 });
        expect(tally.readsAfterLoss).toBeGreaterThanOrEqual(rounds * 4);
      },
    );
  });
