import { readFileSync } from 'node:fs';
import { logIn } from '../test/support/client.js';
import { operationsOf } from '../test/support/long-inputs/operations.js';
import {
  cleanUp,
  fieldProbes,
  fullLength,
  headerProbes,
  prepare,
  type Probe,
} from '../test/support/long-inputs/probes.js';
import { type Scene, setScene } from '../test/support/long-inputs/scene.js';
import { SHAPES } from '../test/support/long-inputs/shapes.js';
import { atMost, interleave, printTable, ROUNDS, type Row } from './report.js';
import { type Rig, type Server, startFilewarden } from './rig.js';
import { seed } from './seed.js';

const SUSPECTS = 12;
const SHOWN = 5;
// Linear work gives 4, give or take the noise, and quadratic work 16.
const MAX_GROWTH = 5;
// A field that refuses a full body at once may still be slow just within its own limit.
const WITHIN_FIELD_LIMITS = 1000;

interface Trial {
  probe: Probe;
  shape: string;
  length: number;
}

type Measured = Trial & { ms: number; quarterMs: number; growth: number };
type Cost = (trial: Trial) => Promise<number>;

/** Finds the costliest shape for every header and field, and compares it at two lengths: the worst, many times. */
export async function longInputs(rig: Rig): Promise<Row[]> {
  const { installation } = await seed(rig, 1);
  const server = await startFilewarden(installation, {
    // The built-in file server shares the event loop, so its parsers are measured too.
    FILEWARDEN_UPSTREAM: undefined,
    FILEWARDEN_REGISTRATION: 'true',
    FILEWARDEN_TRUSTED_PROXIES: 'loopback',
    FILEWARDEN_LOGIN_ATTEMPTS: '1000000',
  });
  try {
    const scene = await setScene(server.url, await logIn(server.url, 'owner'));
    const operations = await operationsOf(scene);
    const probes = [...headerProbes(operations), ...operations.flatMap(fieldProbes)];
    const cost: Cost = (trial) => eventLoopMs(server, scene, trial);

    const screened: Measured[] = [];
    for (const probe of probes) screened.push(await measure(await costliest(trialsOf(probe), cost), cost, 1));
    const measured: Measured[] = [];
    for (const trial of worstOf(screened, SUSPECTS))
      measured.push(await measure(trial, cost, 2 * ROUNDS + 1));

    printTable(
      [`Worst of ${probes.length} places`, 'Shape', 'Characters', 'Event loop ms', 'At a quarter', 'Ratio'],
      worstOf(measured, SHOWN).map(({ probe, shape, length, ms, quarterMs, growth }) => [
        `${probe.operation.name}, ${probe.place}`,
        shape,
        length,
        ms,
        quarterMs,
        growth,
      ]),
    );
    return [
      atMost(
        'Cost of a value 4 times as long, in the worst header or field',
        Math.max(...measured.map(({ growth }) => growth)),
        MAX_GROWTH,
      ),
      atMost(
        'Event loop taken by the costliest long value',
        Math.max(...measured.map(({ ms }) => ms)),
        50,
        ' ms',
      ),
    ];
  } finally {
    await server.stop();
  }
}

function trialsOf(probe: Probe): Trial[] {
  // Where only the number of things counts, one shape is as good as another.
  const shapes = Object.entries(SHAPES).slice(
    0,
    /^(unknown keys|the items)/.test(probe.place) ? 1 : undefined,
  );
  return shapes.flatMap(([shape, make]) => {
    const lengths = [
      fullLength(probe, make),
      ...(/^field .*password/i.test(probe.place) ? [WITHIN_FIELD_LIMITS] : []),
    ];
    return lengths.map((length) => ({ probe, shape, length }));
  });
}

/** A trial that takes the lead is repeated, so that a pause to collect garbage or to compile does not win. */
async function costliest(trials: Trial[], cost: Cost): Promise<Trial & { ms: number }> {
  let leader = { ...trials[0]!, ms: 0 };
  for (const trial of trials) {
    let ms = await cost(trial);
    if (ms > leader.ms) ms = Math.min(ms, await cost(trial));
    if (ms > leader.ms) leader = { ...trial, ms };
  }
  return leader;
}

async function measure(trial: Trial, cost: Cost, rounds: number): Promise<Measured> {
  const at = (length: number) => async (): Promise<{ ms: number }> => ({
    ms: await cost({ ...trial, length }),
  });
  const { quarter, full } = await interleave(
    { quarter: at(Math.floor(trial.length / 4)), full: at(trial.length) },
    rounds,
  );
  return { ...trial, ms: full.ms, quarterMs: quarter.ms, growth: full.ms / quarter.ms };
}

/** The steepest, and then the slowest. */
function worstOf(all: Measured[], count: number): Measured[] {
  const top = (key: 'growth' | 'ms'): Measured[] => all.toSorted((a, b) => b[key] - a[key]).slice(0, count);
  return [...new Set([...top('growth'), ...top('ms')])];
}

/** How long the gateway's main thread ran. Hashing, the stores and the client are left out. */
async function eventLoopMs({ pid }: Server, scene: Scene, { probe, shape, length }: Trial): Promise<number> {
  const ranNs = (): number => parseInt(readFileSync(`/proc/${pid}/task/${pid}/schedstat`, 'utf8'));
  const send = prepare(scene, probe, SHAPES[shape]!(length));
  const before = ranNs();
  const { status } = await send();
  const ms = (ranNs() - before) / 1e6;
  await cleanUp(scene, probe, status);
  return ms;
}
