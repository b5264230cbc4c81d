import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Passwords } from './passwords.js';

const REMEMBERED_MS = 60_000;
const MAX_REMEMBERED = 10_000;

/**
 * Spares the hashing for a right password that comes with every request. It remembers only that a password fits a
 * hash, which stays true whatever is revoked, and only as a digest under a key that never leaves this process.
 */
export class RecentPasswords {
  readonly #passwords: Passwords;
  readonly #key = randomBytes(32);
  readonly #checks = new LRUCache<string, Promise<boolean>>({
    max: MAX_REMEMBERED,
    ttl: REMEMBERED_MS,
    ttlAutopurge: true,
    perf: { now: () => Date.now() },
  });

  constructor(passwords: Passwords) {
    this.#passwords = passwords;
  }

  /** Call this inside the throttle. Outside it, a guesser who has been barred could go on trying against the memory. */
  async verify(password: string, stored: string | undefined): Promise<boolean> {
    const digest = createHmac('sha256', this.#key).update(`${stored}\0${password}`).digest('base64');
    const earlier = this.#checks.get(digest);
    if (earlier) return earlier;

    const check = this.#passwords.verify(password, stored);
    this.#checks.set(digest, check);
    if (!(await check.catch(() => false))) this.#checks.delete(digest);
    return check;
  }
}
