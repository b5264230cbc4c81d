import { RedisStore } from 'connect-redis';
import connectPg from 'connect-pg-simple';
import session, { type SessionData, type Store } from 'express-session';
import { poolOf, type Sql } from '../db/database.js';
import { lookup } from '../db/lookup.js';
import type { RedisConnection } from '../db/redis.js';

const READ = lookup<{ sess: string }>(
  'session',
  { id: 'text' },
  'SELECT sess::text FROM session_store WHERE sid = asked.id AND expire >= :now',
);

/** Nothing writes a session after login, so a slow request cannot bring one back. Idleness is kept in Postgres. */
export function openSessionStore(database: Sql, redis: RedisConnection | undefined): Store {
  return redis ? inRedis(redis) : inPostgres(database);
}

function inPostgres(database: Sql): Store {
  class PostgresStore extends connectPg(session) {
    /** A decision waits on this read, so it must not queue behind other work. */
    override get(id: string, done: (error: unknown, stored?: SessionData | null) => void): void {
      READ(database, [id]).then((row) => done(null, row ? readSession(row.sess) : null), done);
    }
  }
  return new PostgresStore({
    pool: poolOf(database),
    tableName: 'session_store',
    disableTouch: true,
    pruneSessionInterval: false,
  });
}

function inRedis(redis: RedisConnection): Store {
  const client = {
    // The read joins those of the cache in one MGET.
    get: async (key: string) => (await redis.read([key]))[0],
    set: (key: string, value: string, _unit: 'EX', seconds: number) =>
      redis.run((ioredis) => ioredis.set(key, value, 'EX', seconds)),
    del: (keys: string[]) => redis.run((ioredis) => ioredis.del(keys)),
  };
  // Its types leave out that a session may be null, though it hands one on.
  const serializer = { stringify: JSON.stringify, parse: readSession as (text: string) => SessionData };
  return new RedisStore({ client, serializer, prefix: `${redis.prefix}sess:`, disableTouch: true });
}

/** One that cannot be read has ended. An error instead would keep its browser from logging in again. */
function readSession(text: string): SessionData | null {
  try {
    const stored = JSON.parse(text) as SessionData | null;
    return stored?.cookie && typeof stored.cookie === 'object' ? stored : null;
  } catch {
    return null;
  }
}

export async function purgeSessionStore(database: Sql): Promise<void> {
  await database('session_store').where('expire', '<', new Date()).delete();
}
