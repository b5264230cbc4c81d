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

  /** Refuses what would wait too long. */
  async take<Result>(requester: Requester, work: () => Promise<Result>): Promise<Result> {
    const source = sourceOf(requester);
    if ((this.#queues.get(source)?.requests ?? 0) >= MOST_WAITING) throw tooManyRequests();
    const deadline = performance.now() + LONGEST_WAIT_MS;
    return this.waitFor(source, () =>
      performance.now() < deadline ? work() : Promise.reject(tooManyRequests()),
    );
  }

  /** For the steps of something that has begun, which must not be refused. */
  async waitFor<Result>(source: string, work: () => Promise<Result>): Promise<Result> {
    const queue = this.#queues.get(source) ?? { limit: pLimit(this.#atOnce), requests: 0 };
    this.#queues.set(source, queue);
    queue.requests += 1;
    try {
      return await queue.limit(work);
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
