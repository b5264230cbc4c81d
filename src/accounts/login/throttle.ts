import { hash, randomUUID } from 'node:crypto';
import ipaddr from 'ipaddr.js';
import {
  type RateLimiterAbstract,
  RateLimiterPostgres,
  RateLimiterRedis,
  RateLimiterRes,
} from 'rate-limiter-flexible';
import type { Settings } from '../../config/settings.js';
import { FilewardenError, hasCode } from '../../errors.js';
import { poolOf, type Sql } from '../../db/database.js';
import { redisUnavailable } from '../../db/redis-failures.js';
import type { RedisConnection } from '../../db/redis.js';
import { hashingShare, tooManyPasswords } from './passwords.js';
import { RefusalPace } from './refusal-pace.js';

interface Parts {
  database: Sql;
  redis: RedisConnection | undefined;
  settings: Settings;
}

type Counter = [limiter: RateLimiterAbstract, key: string];

const FAMILIAR_SECONDS = 90 * 86_400;

/**
 * Limits wrong passwords per account and address, and at ten times that per address and per account.
 * The account's limit spares addresses from which it has been opened before, and an address that has hit
 * its own limit adds nothing to it, so a stranger cannot lock the real user out.
 */
export class Throttle {
  readonly #parts: Parts;
  readonly #narrow: RateLimiterAbstract;
  readonly #wide: RateLimiterAbstract;
  readonly #familiar: RateLimiterAbstract;
  readonly #pace = new RefusalPace();
  #underWay = 0;

  constructor(parts: Parts) {
    const { loginAttempts, loginWindow } = parts.settings;
    this.#parts = parts;
    this.#narrow = this.#limiter('narrow', loginAttempts, Math.ceil(loginWindow / 1000));
    this.#wide = this.#limiter('wide', loginAttempts * 10, Math.ceil(loginWindow / 1000));
    this.#familiar = this.#limiter('familiar', 1, FAMILIAR_SECONDS);
  }

  /** Runs `check` unless a limit is reached. Attempts count before they run, so parallel ones gain nothing. */
  async guard(account: string, address: string, check: () => Promise<boolean>): Promise<boolean> {
    // What the hashing queue cannot hold is refused before it takes connections that downloads need.
    if (this.#underWay >= hashingShare(this.#parts.settings).inAll) {
      await this.#pace.wait();
      throw tooManyPasswords();
    }
    this.#underWay += 1;
    return this.#attempt(account, address, check)
      .finally(() => (this.#underWay -= 1))
      .catch(async (error: unknown) => {
        if (hasCode(error, 'too-fast')) await this.#pace.wait();
        throw error;
      });
  }

  async #attempt(account: string, address: string, check: () => Promise<boolean>): Promise<boolean> {
    const network = networkOf(address);
    const accountKey = hash('sha256', account, 'base64url');
    const pair = `${accountKey}:${network}`;
    const counters: Counter[] = [
      [this.#narrow, pair],
      [this.#wide, network],
    ];
    if ((await this.#ask(this.#familiar.get(pair)))?.consumedPoints !== 1)
      counters.push([this.#wide, accountKey]);

    const counted: Counter[] = [];
    let passed: boolean;
    try {
      for (const [limiter, key] of counters) {
        counted.push([limiter, key]);
        await this.#ask(limiter.consume(key));
      }
      passed = await check();
    } catch (error) {
      // No password was checked, so nothing was learnt. Waiting here would only delay the refusal.
      for (const [limiter, key] of counted) limiter.reward(key).catch(() => {});
      throw error;
    }
    if (passed) {
      const refunds = counted.slice(1).map(([limiter, key]) => limiter.reward(key));
      await this.#ask(
        Promise.all([...refunds, this.#narrow.delete(pair), this.#familiar.set(pair, 1, FAMILIAR_SECONDS)]),
      );
    }
    return passed;
  }

  /** Counts an action that is limited whether or not it succeeds. */
  async spend(action: string, address: string): Promise<void> {
    await this.#ask(this.#narrow.consume(`${action}:${networkOf(address)}`));
  }

  /** Does to a counter of its own all that a login does, and fails where a login would. */
  async rehearse(): Promise<void> {
    const key = `rehearsal:${randomUUID()}`;
    // Redis is sent the whole script the first time, and only its hash after that.
    await this.#ask(this.#wide.consume(key));
    await this.#ask(this.#wide.reward(key));
    await this.#ask(this.#wide.set(key, 1, 1));
    await this.#ask(this.#wide.get(key));
    await this.#ask(this.#wide.delete(key));
  }

  async purgeExpired(): Promise<void> {
    await this.#parts.database('rate_limits').where('expire', '<', Date.now()).delete();
  }

  async #ask<Result>(answer: Promise<Result>): Promise<Result> {
    try {
      return await answer;
    } catch (refusal) {
      if (!(refusal instanceof RateLimiterRes)) throw this.#parts.redis ? redisUnavailable(refusal) : refusal;
      const seconds = Math.max(1, Math.ceil(refusal.msBeforeNext / 1000));
      throw new FilewardenError(
        'too-fast',
        `Too many attempts. Try again in ${Math.ceil(seconds / 60)} min.`,
        {
          headers: { 'retry-after': String(seconds) },
        },
      );
    }
  }

  #limiter(name: string, points: number, duration: number): RateLimiterAbstract {
    const { database, redis } = this.#parts;
    if (redis) {
      return new RateLimiterRedis({
        storeClient: redis.client,
        keyPrefix: `${redis.prefix}limit:${name}`,
        points,
        duration,
      });
    }
    return new RateLimiterPostgres({
      storeClient: poolOf(database),
      storeType: 'pool',
      tableName: 'rate_limits',
      tableCreated: true,
      clearExpiredByTimeout: false,
      keyPrefix: name,
      points,
      duration,
    });
  }
}

/** Whoever has one IPv6 address has the whole /64. */
function networkOf(address: string): string {
  if (!ipaddr.IPv6.isValid(address)) return address;
  return ipaddr.IPv6.parse(address).parts.slice(0, 4).join('-');
}
