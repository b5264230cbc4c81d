import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { type Operation, operationsOf } from '../support/long-inputs/operations.js';
import {
  cleanUp,
  fieldProbes,
  fullLength,
  headerProbes,
  prepare,
  type Probe,
} from '../support/long-inputs/probes.js';
import { type Scene, setScene } from '../support/long-inputs/scene.js';
import { SHAPES } from '../support/long-inputs/shapes.js';
import { useWorld } from '../support/world.js';

const SEED = Number(process.env.INPUTS_SEED ?? 1);
const RUNS = Number(process.env.INPUTS_RUNS ?? 3);
const MAX_PROBLEM_BYTES = 3000;
const MAX_REPLY_BYTES = 256_000;

// Some values lie just within a field's own limit, and some fill all the room that the request has.
const values = fc.record({
  shape: fc.constantFrom(...Object.keys(SHAPES)),
  length: fc.constantFrom(60, 250, 1000, 4000, Infinity),
});

describe('long, repetitive values', { timeout: RUNS * 60_000 }, () => {
  const world = useWorld({ registration: true, trustedProxies: ['loopback'], loginAttempts: 1_000_000 });
  let scene: Scene;
  let operations: Operation[];
  beforeAll(async () => {
    scene = await setScene(world.url, await world.user('keeper', { admin: true }));
    operations = await operationsOf(scene);
  });

  async function expectCleanAnswers(probes: Probe[], runs: number) {
    const faults: string[] = [];
    const statuses = new Set<number>();
    for (const [position, probe] of probes.entries()) {
      const drawn = fc.sample(values, { seed: SEED * 100_000 + position, numRuns: runs, unbiased: true });
      for (const [run, { shape, length }] of drawn.entries()) {
        const full = fullLength(probe, SHAPES[shape]!);
        const text = SHAPES[shape]!(run === 0 ? full : Math.min(length, full));
        const { status, text: reply, body } = await prepare(scene, probe, text)();
        const limit = reply.includes('content-type: application/problem+json')
          ? MAX_PROBLEM_BYTES
          : MAX_REPLY_BYTES;
        if (!(status >= 200 && status < 500) || body.length > limit) {
          const what = `${probe.operation.name}, ${probe.place}, ${shape} of ${text.length}`;
          faults.push(`${what}: ${status} with ${body.length} bytes, ${body.slice(0, 160)}`);
        }
        statuses.add(status);
        await cleanUp(scene, probe, status);
      }
    }
    expect(faults).toEqual([]);
    // Probes that were all turned away at the door would show nothing.
    expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 400]));
    expect(await textOf(scene.prober.get(`/files/${scene.file}`).expect(200))).toBe('some content');
  }

  it('get a clean answer in every part of every path, query and body', () =>
    expectCleanAnswers(operations.flatMap(fieldProbes), RUNS));

  it('get a clean answer in every header, from the routes that read it', () =>
    expectCleanAnswers(headerProbes(operations), RUNS * 2));

  it('get a clean answer in any header, from any route', () => {
    const anywhere = fc.constantFrom(...headerProbes(operations, { everywhere: true }));
    return expectCleanAnswers(fc.sample(anywhere, { seed: SEED, numRuns: RUNS * 60, unbiased: true }), 1);
  });
});
