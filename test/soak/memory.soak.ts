import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { abortRequests } from '../support/faults/aborts.js';
import { floodLogins, UNTHROTTLED } from '../support/faults/login-flood.js';
import { type Instance, metric, startFleet, useFleet } from '../support/fleet.js';

const fleet = useFleet(() => startFleet([]));

// A signal collects the garbage, so that the heap shows only what is still held.
const COLLECT_ON_SIGNAL = "--expose-gc --import=data:text/javascript,process.on('SIGUSR2',()=>gc())";

const megabytes = async (instance: Instance, series: string) =>
  Math.round((await metric(instance, series)) / 1e5) / 10;

async function atRest(instance: Instance) {
  // Longer than idle sockets to the file server are kept.
  await sleep(6000);
  instance.child.kill('SIGUSR2');
  await sleep(1000);
  return {
    descriptors: await metric(instance, 'process_open_fds'),
    heap: await megabytes(instance, 'nodejs_heap_size_used_bytes'),
    buffers: await megabytes(instance, 'nodejs_external_memory_bytes'),
    resident: await megabytes(instance, 'process_resident_memory_bytes'),
  };
}

test('10,000 client aborts leave no socket or memory behind', async () => {
  const instance = await fleet.serve({ NODE_OPTIONS: COLLECT_ON_SIGNAL });
  await abortRequests(fleet, instance, 1000);
  const before = await atRest(instance);
  await abortRequests(fleet, instance, 10_000);
  const after = await atRest(instance);
  console.log({ before, after });
  // The pool may have grown to its ten connections.
  expect(after.descriptors).toBeLessThanOrEqual(before.descriptors + 10);
  expect(after.heap + after.buffers).toBeLessThan(before.heap + before.buffers + 5);
});

test.for([
  { stores: 'with Redis', env: {} },
  { stores: 'without Redis', env: { REDIS_URL: undefined } },
])('a flood of 10,000 logins takes bounded memory while downloads go on, $stores', async ({ env }) => {
  const own = await startFleet([UNTHROTTLED], env);
  const resident = () => megabytes(own.a, 'process_resident_memory_bytes');
  const before = await resident();
  let peak = before;
  const sampler = setInterval(async () => (peak = Math.max(peak, await resident().catch(() => 0))), 250);
  try {
    const { logins, downloads } = await floodLogins(own, own.a, 10_000, 300);
    console.log({ logins, downloads, before, peak });
    expect(Object.keys(logins).toSorted()).toEqual(['401', '503 with Retry-After']);
    expect(Object.keys(downloads)).toEqual(['200']);
    // 300 hashes at once would take 5,700 MB.
    expect(peak - before).toBeLessThan(300);
  } finally {
    clearInterval(sampler);
    await own.stop();
  }
});
