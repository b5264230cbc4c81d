import pLimit, { type LimitFunction } from 'p-limit';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { type Requester, sourceOf } from '../model/actor.js';

const MOST_WAITING = 1000;
const LONGEST_WAIT_MS = 15_000;

/**
 * Lets one user, one link or the public use only a part of the database's connections at a time. Their other
 * requests wait here, where they hold nothing, so whatever one of them asks for, the rest are served.
 */
export class Turns {
  readonly #atOnce: number;
  readonly #queues = new Map<string, { limit: LimitFunction; requests: number }>();

  constructor({ databasePoolSize }: Settings) {
    this.#atOnce = Math.ceil(databasePoolSize / 4);
  }

  async take<Result>(requester: Requester, work: () => Promise<Result>): Promise<Result> {
    const source = sourceOf(requester);
    const queue = this.#queues.get(source) ?? { limit: pLimit(this.#atOnce), requests: 0 };
    if (queue.requests >= MOST_WAITING) throw tooManyRequests();
    this.#queues.set(source, queue);
    queue.requests += 1;
    const deadline = performance.now() + LONGEST_WAIT_MS;
    try {
      return await queue.limit(() =>
        performance.now() < deadline ? work() : Promise.reject(tooManyRequests()),
      );
    } finally {
      queue.requests -= 1;
      if (queue.requests === 0) this.#queues.delete(source);
    }
  }
}

function tooManyRequests(): FilewardenError {
  return new FilewardenError('too-fast', 'Too many of your requests are waiting. Send fewer at once.', {
    headers: { 'retry-after': '2' },
  });
}
