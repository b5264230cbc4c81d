import argon2 from 'argon2';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Settings } from '../../config/settings.js';
import { FilewardenError } from '../../errors.js';
import { HashPace } from './hash-pace.js';
import type { Hasher } from './hasher.js';
import { legacyHashers } from './legacy/hashers.js';
import { checkNewPassword, isSurelyTooLong, MAX_PASSWORD_LENGTH } from './password-policy.js';

// OWASP's minimum for Argon2id.
const COST = { type: argon2.argon2id, memoryCost: 19_456, timeCost: 2, parallelism: 1 } as const;
const PREFIX = 'argon2';
// Well formed, and the hash of nothing: checking it costs what checking a real one does.
const DECOY = `${PREFIX}$argon2id$v=19$m=${COST.memoryCost},t=${COST.timeCost},p=1$${'A'.repeat(22)}$${'A'.repeat(43)}`;

const argon2Hasher: Hasher = {
  algorithm: PREFIX,
  verify: (password, hash) => argon2.verify(hash.slice(PREFIX.length), password).catch(() => false),
};

export function tooManyPasswords(): FilewardenError {
  return new FilewardenError('unavailable', 'Too many passwords are being checked. Try again shortly.', {
    headers: { 'retry-after': '2' },
  });
}

/** This worker's share of the passwords that may be hashed at once, and of those that may be under way in all. */
export function hashingShare({ hashConcurrency, hashQueue, workers }: Settings): {
  atOnce: number;
  inAll: number;
} {
  const atOnce = Math.ceil(hashConcurrency / workers);
  return { atOnce, inAll: atOnce + Math.ceil(hashQueue / workers) };
}

/** Hashes and checks passwords, a few at a time, so that a flood of logins cannot take the memory. */
export class Passwords {
  readonly #hashers: Map<string, Hasher>;
  readonly #limit: LimitFunction;
  readonly #pace = new HashPace();
  readonly #mostUnderWay: number;
  readonly #minLength: number;

  constructor(settings: Settings, extraHashers: readonly Hasher[]) {
    const hashers = [...legacyHashers, ...extraHashers, argon2Hasher];
    this.#hashers = new Map(hashers.map((hasher) => [hasher.algorithm, hasher]));
    const { atOnce, inAll } = hashingShare(settings);
    this.#limit = pLimit(atOnce);
    this.#mostUnderWay = inAll;
    this.#minLength = settings.minPasswordLength;
  }

  get algorithms(): string[] {
    return [...this.#hashers.keys()];
  }

  async hashNew(password: string, username: string): Promise<string> {
    await checkNewPassword(password, username, this.#minLength);
    return this.hash(password);
  }

  /** The link's own secret is the strong part, so any password will do. */
  hashForLink(password: string): Promise<string> {
    if (password === '' || password.length > MAX_PASSWORD_LENGTH) {
      throw new FilewardenError(
        'invalid',
        `A link's password must have 1 to ${MAX_PASSWORD_LENGTH} characters.`,
      );
    }
    return this.hash(password);
  }

  async hash(password: string): Promise<string> {
    if (isSurelyTooLong(password)) {
      throw new FilewardenError('invalid', `A password must have at most ${MAX_PASSWORD_LENGTH} characters.`);
    }
    return this.#queue(async () => PREFIX + (await argon2.hash(password.normalize('NFC'), COST)));
  }

  /** With no hash, or an unusable one, it does the same work and gives false. */
  async verify(password: string, stored: string | undefined): Promise<boolean> {
    if (isSurelyTooLong(password)) return false;
    const hasher = this.#hashers.get(stored?.split('$', 1)[0] ?? '');
    return this.#queue(async () => {
      // Other systems hashed the password as it was typed.
      for (const spelling of new Set([password.normalize('NFC'), password])) {
        if (stored && (await hasher?.verify(spelling, stored))) return true;
        // A quick old hash must not give away that its user exists.
        if (!stored || this.isOutdated(stored)) await argon2Hasher.verify(spelling, DECOY);
      }
      return false;
    });
  }

  isOutdated(stored: string): boolean {
    if (!stored.startsWith(`${PREFIX}$argon2id$v=19$`)) return true;
    const cost = (name: string): number => Number(new RegExp(`[$,]${name}=(\\d+)`).exec(stored)?.[1]);
    return !(cost('m') >= COST.memoryCost && cost('t') >= COST.timeCost);
  }

  async #queue<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.#limit.activeCount + this.#limit.pendingCount >= this.#mostUnderWay) {
      throw tooManyPasswords();
    }
    return this.#limit(() => this.#pace.run(work));
  }
}
