import { setTimeout as sleep } from 'node:timers/promises';

const SECOND_MS = 1000;
const PROMPT_PER_SECOND = 20;

/**
 * A refusal costs less than a hash, but a client that tries again at once can ask for thousands a second, and
 * downloads share that core. So in a flood, each has to wait for its answer. The waits differ, or the clients would
 * all come back at once.
 */
export class RefusalPace {
  #since = -Infinity;
  #refused = 0;

  async wait(): Promise<void> {
    const now = performance.now();
    if (now - this.#since >= SECOND_MS) [this.#since, this.#refused] = [now, 0];
    this.#refused += 1;
    if (this.#refused > PROMPT_PER_SECOND) await sleep(SECOND_MS * (0.5 + Math.random()));
  }
}
