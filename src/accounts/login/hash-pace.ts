import { setTimeout as sleep } from 'node:timers/promises';

/** The share of its time above which the event loop counts as busy. */
const BUSY = 0.9;
/** An imported hash can take seconds. */
const LONGEST_REST_MS = 200;

/**
 * Where hashing shares a core with the event loop, a flood of logins would take half of it. So while the loop is
 * busy, hashing rests for as long as it has worked. A lower priority for its thread would starve logins instead.
 */
export class HashPace {
  #restsUntil = -Infinity;

  async run<Result>(hashing: () => Promise<Result>): Promise<Result> {
    const restMs = this.#restsUntil - performance.now();
    if (restMs > 0) await sleep(restMs);
    const before = performance.eventLoopUtilization();
    const result = await hashing();
    const { active, idle, utilization } = performance.eventLoopUtilization(before);
    if (utilization > BUSY) this.#restsUntil = performance.now() + Math.min(active + idle, LONGEST_REST_MS);
    return result;
  }
}
