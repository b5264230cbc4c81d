import { setTimeout as sleep } from 'node:timers/promises';
import { type Fleet, statusAt } from '../fleet.js';
import { prepareRight, type Right, type Way, type WayName } from './rights.js';

const READERS_PER_INSTANCE = 2;

/**
 * Gains and loses a right, through each instance in turn, while readers use it on both. A stale allow is a 200
 * for a request that started after the loss was answered, and ended before the right was given again.
 * @param longestPauseMs between one reader's requests. Without pauses, they make some hundreds in each round.
 */
export async function runRounds(fleet: Fleet, way: WayName | Way, rounds: number, longestPauseMs = 0) {
  const instances = [fleet.a, fleet.b];
  const gain = await prepareRight(fleet, way);
  // The decisions are under test, so the processor should not go to reading files.
  fleet.upstream.intercept = (req, res, pass) => (req.method === 'GET' ? res.end('content') : pass());
  const tally = { reads: 0, readsAfterLoss: 0, staleAllows: 0, staleRefusals: 0 };
  let now: { right: Right; state: 'held' | 'changing' | 'lost' } | undefined;
  let running = true;

  async function read(instance: { url: string }) {
    const began = now;
    if (!began) return sleep(5);
    const status = await statusAt(instance, began.right.path, began.right.headers);
    tally.reads += 1;
    if (now !== began) return;
    if (began.state === 'held' && status !== 200 && status !== 503) tally.staleRefusals += 1;
    if (began.state === 'lost') tally.readsAfterLoss += 1;
    if (began.state === 'lost' && status === 200) tally.staleAllows += 1;
  }
  const readEverywhere = () => Promise.all(instances.map(read));
  const load = instances.flatMap((instance) =>
    Array.from({ length: READERS_PER_INSTANCE }, async () => {
      while (running) {
        await read(instance);
        if (longestPauseMs > 0) await sleep(tally.reads % longestPauseMs);
      }
    }),
  );

  try {
    for (let round = 0; round < rounds; round++) {
      const right = await gain(instances[round % 2]!);
      now = { right, state: 'held' };
      // Every other pair of rounds revokes at once, while the first readers are still filling the cache.
      if (round % 4 < 2) await readEverywhere();
      now = { right, state: 'changing' };
      // Whatever the others are doing, two more reads meet each loss, at a different one of its steps.
      const racing = instances.map((instance, nth) =>
        sleep((round + nth * 3) % 7).then(() => read(instance)),
      );
      await right.lose(instances[round % 2]!);
      now = { right, state: 'lost' };
      await Promise.all([readEverywhere(), ...racing]);
      await readEverywhere();
      now = { right, state: 'changing' };
      fleet.upstream.seen.length = 0;
    }
  } finally {
    running = false;
    await Promise.all(load);
  }
  return tally;
}
