import { afterAll, beforeEach, expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { metric, startFleet, statusAt, timed, useFleet } from '../support/fleet.js';
import { createDatabase } from '../support/postgres.js';
import { until } from '../support/processes.js';
import { startTcpRelay } from '../support/tcp-relay.js';
import { expectOutageHandled, startOwnPostgres, untilReady } from '../support/faults/outages.js';
import { gainRight } from '../support/faults/rights.js';
import { startDownload, startUpload, trickle } from '../support/faults/slow-transfers.js';

let postgres: Awaited<ReturnType<typeof startOwnPostgres>>;
let relay: Awaited<ReturnType<typeof startTcpRelay>>;
afterAll(async () => {
  relay?.stop();
  await postgres?.close();
});
// Instance a has the shared Redis, if there is one, and b has none.
const fleet = useFleet(async () => {
  postgres = await startOwnPostgres();
  const databaseUrl = await createDatabase(postgres.url);
  relay = await startTcpRelay(databaseUrl);
  const relayed = { DATABASE_URL: relay.url };
  return startFleet([relayed, { ...relayed, REDIS_URL: undefined }], { DATABASE_URL: databaseUrl });
});
beforeEach(async () => {
  relay.mend();
  await untilReady(fleet.a, fleet.b);
});

async function tokenHeaders() {
  const { token } = await fleet.gateway.tokens.create(fleet.owner.name, { name: `token ${Math.random()}` });
  return { authorization: `Bearer ${token}` };
}

test.for([
  { state: 'down', on: 'a', begin: () => relay.refuse(), end: () => relay.mend() },
  { state: 'down', on: 'b', begin: () => relay.refuse(), end: () => relay.mend() },
  { state: 'frozen', on: 'a', begin: () => postgres.freeze(), end: () => postgres.thaw() },
] as const)(
  'while Postgres is $state requests to $on get 503, and service returns by itself',
  async (outage) => {
    expect(await expectOutageHandled(fleet, fleet[outage.on], { store: 'postgres', ...outage })).toBeLessThan(
      5000,
    );
  },
);

test('an answer of Postgres that arrives after a revoke does not put the old right back', async () => {
  const { path, headers } = await gainRight(fleet, 'a grant');
  const [{ username, id }] = await fleet.sql(
    'SELECT username, file_id AS id FROM permissions JOIN users ON users.id = user_id WHERE value = 3',
  );
  relay.holdReplies('from_owners');
  const slow = statusAt(fleet.a, path, headers);
  await until('the answer is on its way', relay.isHolding);
  await fleet.gateway.grants.revoke(id, { user: username });
  const later = statusAt(fleet.a, path, headers);
  relay.mend();
  await slow;
  expect([await later, await statusAt(fleet.a, path, headers)]).toEqual([404, 404]);
});

test('a new file keeps its content when the answer to its commit is lost', async () => {
  await fleet.a.as(fleet.owner).get('/-/api/me').expect(200);
  relay.loseReplyTo('COMMIT', 'INSERT INTO files');
  await fleet.a.as(fleet.owner).post('/files?name=unanswered').send('precious').expect(503);
  const { id } = await until(
    'it is committed',
    async () => (await fleet.sql("SELECT id FROM files WHERE name = 'unanswered'"))[0],
  );
  expect(await textOf(fleet.a.as(fleet.owner).get(`/files/${id}`).expect(200))).toBe('precious');
});

test('a revoke takes effect although the answer to its commit is lost', async () => {
  const { path, headers, lose } = await gainRight(fleet, 'a token');
  expect(await statusAt(fleet.a, path, headers)).toBe(200);
  relay.loseReplyTo('COMMIT', 'delete from "credentials"');
  await expect(lose(fleet.a)).rejects.toThrow('503');
  expect(await statusAt(fleet.a, path, headers)).toBe(401);
});

test('an upload outlives a loss of every connection to Postgres, and no other instance undoes it', async () => {
  const path = `/files/${(await fleet.file(fleet.owner)).id}`;
  const { request, answer } = startUpload(fleet.a.url + path, fleet.owner.headers);
  request.write('first half, ');
  await until(
    'it is staged',
    async () => (await fleet.sql("SELECT FROM operations WHERE plan ? 'staging'")).length,
  );
  relay.refuse();
  relay.mend();
  await untilReady(fleet.a);
  await fleet.owner.put(path).send('a rival').expect(409);
  request.end('second half');
  expect(await answer).toBe(204);
  expect(await textOf(fleet.owner.get(path))).toBe('first half, second half');
});

test('while Postgres is frozen a download that cannot be confirmed is cut, and SIGTERM still ends a process', async () => {
  const [file, headers] = [await fleet.file(fleet.owner), await tokenHeaders()];
  // These leave idle connections in the pool, which then have to be closed.
  await Promise.all(Array.from({ length: 10 }, () => statusAt(fleet.a, '/-/api/files', headers)));
  fleet.upstream.intercept = (_req, res) => trickle(res);
  const download = await startDownload(`${fleet.b.url}/files/${file.id}`, headers);
  postgres.freeze();
  const giveUp = setTimeout(postgres.thaw, 20_000);
  const { result, ms } = await timed(Promise.all([download.ended, fleet.a.stop()]));
  clearTimeout(giveUp);
  postgres.thaw();
  expect([result[0], fleet.a.child.exitCode]).toEqual(['broken', 0]);
  expect(ms).toBeLessThan(18_000);
  expect(await metric(fleet.b, 'filewarden_transfers_cut_total{reason="unconfirmed"}')).toBe(1);
});
