import { tooManyPasswords } from './passwords.js';

const MAX_QUEUE_LENGTH = 256;

/**
 * Makes attempts on one account from one address take turns. The throttle counts an attempt as wrong until it has
 * passed, so it would refuse some of a dozen right ones that ran at once.
 */
export class AttemptQueues {
  readonly #queues = new Map<string, { last: Promise<unknown>; length: number }>();

  /** If an attempt throws, so do those behind it: they would meet the same limit, or wait out the same outage. */
  async inTurn<Result>(account: string, address: string, attempt: () => Promise<Result>): Promise<Result> {
    const key = `${address} ${account}`;
    const queue = this.#queues.get(key) ?? { last: Promise.resolve(), length: 0 };
    if (queue.length >= MAX_QUEUE_LENGTH) throw tooManyPasswords();
    this.#queues.set(key, queue);
    const turn = queue.last.then(attempt);
    queue.last = turn;
    queue.length += 1;
    try {
      return await turn;
    } finally {
      queue.length -= 1;
      if (queue.length === 0) this.#queues.delete(key);
    }
  }
}
