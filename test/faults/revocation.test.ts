import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { logIn } from '../support/client.js';
import { metric, startFleet, statusAt, useFleet } from '../support/fleet.js';
import { lacks } from '../support/processes.js';
import { cutTransfers } from '../support/faults/cuts.js';
import { MORE_WAYS } from '../support/faults/more-rights.js';
import { runRounds } from '../support/faults/revocation-rounds.js';
import { WAY_NAMES } from '../support/faults/rights.js';
import { startDownload, trickle } from '../support/faults/slow-transfers.js';

// Readers that never pause take the processor from the revokes that they are there to meet.
const LONGEST_PAUSE_MS = 40;

describe.skipIf(lacks('revocation over two processes', 'redis-server'))('two processes', () => {
  const fleet = useFleet(() => startFleet([{}, {}]));

  test.for(WAY_NAMES)(
    '%s is never used after its loss, under read load',
    { timeout: 180_000 },
    async (way) => {
      const tally = await runRounds(fleet, way, way === 'a grant' ? 200 : 4, LONGEST_PAUSE_MS);
      expect(tally).toMatchObject({ staleAllows: 0, staleRefusals: 0 });
      expect(tally.readsAfterLoss).toBeGreaterThan(0);
    },
  );

  test.for(Object.entries(MORE_WAYS))('%s is never used after its loss either', async ([, way]) => {
    const tally = await runRounds(fleet, way, 4, LONGEST_PAUSE_MS);
    expect(tally).toMatchObject({ staleAllows: 0, staleRefusals: 0 });
    expect(tally.readsAfterLoss).toBeGreaterThan(0);
  });

  test('transfers are cut when they lose their right, and the right does not return as they end', async () => {
    const brief = await fleet.serve({ FILEWARDEN_SESSION_LIFETIME: '6s' });
    const file = await fleet.file(fleet.owner);
    fleet.upstream.intercept = (_req, res) => trickle(res);
    const ageing = await logIn(brief.url, fleet.owner.name);
    const bystander = await startDownload(`${brief.url}/files/${file.id}`, ageing.headers);
    const outlasted = sleep(8500);
    fleet.upstream.intercept = undefined;

    const cuts = await cutTransfers(fleet);
    for (const { way, path, headers, ms } of cuts) {
      expect(ms, way).toBeLessThan(10_000);
      expect([401, 404], way).toContain(await statusAt(fleet.b, path, headers));
    }
    expect(await metric(fleet.b, 'filewarden_transfers_cut_total{reason="revoked"}')).toBeGreaterThanOrEqual(
      cuts.length,
    );
    expect(await fleet.sql("SELECT FROM audit_events WHERE action = 'file.replace'")).toEqual([]);

    await outlasted;
    await ageing.get('/-/api/me').expect(401);
    expect(bystander.isOpen(), 'a session that ages out keeps its transfer').toBe(true);
    bystander.abort();
  });
});
