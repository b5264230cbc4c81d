// The ordinary run checks the same behaviour with slack for a busy machine. Here the deadlines are exact.
import { afterAll, beforeEach, expect, test } from 'vitest';
import { cutTransfers } from '../support/faults/cuts.js';
import { expectOutageHandled, startOwnPostgres, untilReady } from '../support/faults/outages.js';
import { startDownload, trickle } from '../support/faults/slow-transfers.js';
import { logIn } from '../support/client.js';
import { startFleet, timed, useFleet } from '../support/fleet.js';
import { createDatabase } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';
import { startTcpRelay } from '../support/tcp-relay.js';

const postgres = await startOwnPostgres();
const databaseUrl = await createDatabase(postgres.url);
const relay = await startTcpRelay(databaseUrl);
let redis = await startRedis();
afterAll(async () => {
  relay.stop();
  await Promise.all([redis.stop(), postgres.close()]);
});
const fleet = useFleet(() =>
  startFleet([{}, { DATABASE_URL: relay.url }], { DATABASE_URL: databaseUrl, REDIS_URL: redis.url }),
);
beforeEach(async () => {
  await untilReady(fleet, fleet.a, fleet.b);
  Object.assign(fleet.owner, await logIn(fleet.url, fleet.owner.name));
});

test('every transfer is cut within 5 s of losing its right', async () => {
  const slowestMs = Math.round(Math.max(...(await cutTransfers(fleet)).map(({ ms }) => ms)));
  console.log({ slowestMs });
  expect(slowestMs).toBeLessThan(5000);
});

test.for([
  {
    store: 'redis',
    state: 'down',
    begin: () => redis.stop(),
    end: async () => (redis = await startRedis(redis)),
  },
  {
    store: 'redis',
    state: 'frozen',
    begin: () => redis.child.kill('SIGSTOP'),
    end: () => redis.child.kill('SIGCONT'),
  },
  { store: 'postgres', state: 'down', begin: () => relay.refuse(), end: () => relay.mend() },
  { store: 'postgres', state: 'frozen', begin: postgres.freeze, end: postgres.thaw },
] as const)('with $store $state, 503 comes within 2 s', async (outage) => {
  const slowestMs = await expectOutageHandled(fleet, fleet.b, outage);
  console.log({ slowestMs });
  expect(slowestMs).toBeLessThan(2000);
});

test('with both stores frozen, a transfer is cut within 5 s', async () => {
  const file = await fleet.file(fleet.owner);
  fleet.upstream.intercept = (_req, res) => trickle(res);
  const download = await startDownload(`${fleet.b.url}/files/${file.id}`, fleet.owner.headers);
  redis.child.kill('SIGSTOP');
  postgres.freeze();
  const giveUp = setTimeout(download.abort, 20_000);
  const { ms } = await timed(download.ended);
  clearTimeout(giveUp);
  postgres.thaw();
  redis.child.kill('SIGCONT');
  console.log({ ms: Math.round(ms) });
  expect(ms).toBeLessThan(5000);
});
