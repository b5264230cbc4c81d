import { setTimeout as sleep } from 'node:timers/promises';

export interface Overlap {
  seconds: number;
  /** How many of the other requests were made. */
  others: number;
  slowestOtherMs: number;
}

/** Times a long request, and another that is made again and again until the first has ended. */
export async function timeBeside(
  long: Promise<unknown>,
  other: () => Promise<unknown>,
  pauseMs: number,
): Promise<Overlap> {
  const start = performance.now();
  const outcome: { seconds?: number } = {};
  const ended = long.finally(() => (outcome.seconds = (performance.now() - start) / 1000));
  const repeat = async (): Promise<Overlap> => {
    const times: number[] = [];
    while (outcome.seconds === undefined) {
      const askedAt = performance.now();
      await other();
      times.push(performance.now() - askedAt);
      // This client shares its core with Postgres, and without a pause would take a good part of it.
      await sleep(pauseMs);
    }
    return { seconds: outcome.seconds, others: times.length, slowestOtherMs: Math.max(...times) };
  };
  return (await Promise.all([repeat(), ended]))[0];
}
