// A command is easily run without the settings of the server beside it. It would then delete the records of
// files that it looks for in the wrong place, or revoke without telling the cache. So the server leaves a note.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { type Cache, noCache } from '../db/cache.js';
import type { Sql } from '../db/database.js';
import { UpstreamConnection } from '../upstream/connection.js';

const NOTE = { name: 'last server' };

export interface LastServer {
  namedItsFiles: boolean;
  /** Null without Redis. */
  cacheTtl: number | null;
}

export function describeServer({ upstream, dir, redisUrl, cacheTtl }: Settings): LastServer {
  return {
    namedItsFiles: (upstream ?? dir) !== undefined,
    cacheTtl: redisUrl === undefined ? null : cacheTtl,
  };
}

export async function noteServer(sql: Sql, settings: Settings): Promise<void> {
  await sql('installation')
    .insert({ ...NOTE, value: JSON.stringify(describeServer(settings)) })
    .onConflict('name')
    .merge();
}

export async function readLastServer(sql: Sql): Promise<LastServer | undefined> {
  const row = await sql('installation').where(NOTE).first<{ value: string } | undefined>('value');
  return row && (JSON.parse(row.value) as LastServer);
}

/** Stands in for a file server that this process was not told about. */
export class UnnamedUpstream extends UpstreamConnection {
  constructor() {
    super({ url: 'http://unnamed.invalid', timeoutMs: 0 });
  }

  override request(): Promise<never> {
    const detail =
      'The server last ran with --upstream or --dir. Give this command the same, so that it sees the same files.';
    return Promise.reject(new FilewardenError('invalid', detail));
  }
}

/** Stands in for a cache that this process cannot reach. All that it can do is wait for the entries to expire. */
export function unreachableCache(ttlMs: number, log: Logger): Cache & { outwait(): Promise<void> } {
  let staleUntil = 0;
  return {
    ...noCache,
    outOfReach: true,
    invalidate(scopes) {
      if (scopes.length > 0) staleUntil = performance.now() + ttlMs;
      return Promise.resolve();
    },
    async outwait() {
      const ms = Math.ceil(staleUntil - performance.now());
      if (ms <= 0) return;
      log.warn(
        `The server caches in Redis, and REDIS_URL is not set here. Waiting ${Math.ceil(ms / 1000)} s for the change to take hold.`,
      );
      await sleep(ms);
    },
  };
}
