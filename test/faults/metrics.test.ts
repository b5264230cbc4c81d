import { randomUUID } from 'node:crypto';
import perfHooks from 'node:perf_hooks';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withToken } from '../support/client.js';
import { metric } from '../support/fleet.js';
import { worldFor } from '../support/stores.js';
import { useWorld } from '../support/world.js';

const metricsToken = 'a secret for Prometheus';
const world = useWorld({ metricsToken });

async function scrape() {
  const { text } = await withToken(world.url, metricsToken).get('/-/metrics').expect(200);
  const samples = [...text.matchAll(/^filewarden_(\S+) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, series, value]) => [series!, Number(value)]));
}

test('they count decisions, cache lookups, latency, upstream errors and bytes, in series that never grow', async () => {
  const [owner, reader] = [await world.user(), await world.user()];
  const url = `/files/${(await world.file(owner)).id}`;
  const before = await scrape();

  await owner.put(url).send('twelve bytes').expect(204);
  await world.grant({ id: url.slice('/files/'.length) }, reader, 'read');
  for (let read = 0; read < 2; read++) await reader.get(url).expect(200);
  await reader.delete(url).expect(403);
  await reader.get(`/files/${randomUUID()}`).expect(404);
  await world.anonymous.get(url).expect(401);
  world.upstream.intercept = (_req, res) => res.writeHead(500).end();
  await reader.get(url).expect(502);

  const after = await scrape();
  expect(after).toMatchObject({
    'decisions_total{outcome="allowed"}': 4,
    'decisions_total{outcome="forbidden"}': 1,
    'decisions_total{outcome="not-found"}': 1,
    'decisions_total{outcome="unauthenticated"}': 1,
    'decisions_total{outcome="error"}': 0,
    'upstream_errors_total{kind="failed"}': 1,
    'transfer_bytes_total{direction="upload"}': 12,
    'transfer_bytes_total{direction="download"}': 24,
    'request_duration_seconds_count{door="proxy"}': 7,
  });
  for (const result of ['hit', 'miss'])
    expect(after[`cache_lookups_total{result="${result}"}`]! > 0).toBe(world.settings.redisUrl !== undefined);
  const added = Object.keys(after).filter((series) => !(series in before));
  expect(
    added.filter((series) => !/^request_duration_\w+\{(le="[^"]+",)?door="proxy"\}$/.test(series)),
  ).toEqual([]);
});

test('another gateway in the process reports on it too, and starts no timer that would outlast it', async () => {
  const monitor = vi.spyOn(perfHooks, 'monitorEventLoopDelay');
  onTestFinished(() => monitor.mockRestore());
  const other = await worldFor({ metricsPublic: true });
  expect(await metric(other, 'process_resident_memory_bytes')).toBeGreaterThan(0);
  expect(monitor).not.toHaveBeenCalled();
});

test('only an admin or the holder of the token may read them', async () => {
  await world.anonymous.get('/-/metrics').expect(401);
  await withToken(world.url, `${metricsToken}!`).get('/-/metrics').expect(401);
  await (await world.user()).get('/-/metrics').expect(403);
  await (await world.user('root', { admin: true })).get('/-/metrics').expect(200);
});
