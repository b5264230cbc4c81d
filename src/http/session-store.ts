import { RedisStore } from 'connect-redis';
import connectPg from 'connect-pg-simple';
import session, { type Store } from 'express-session';
import { poolOf, type Sql } from '../db/database.js';
import type { RedisConnection } from '../db/redis.js';

/** Nothing writes a session after login, so a slow request cannot bring one back. Idleness is kept in Postgres. */
export function openSessionStore(database: Sql, redis: RedisConnection | undefined): Store {
  if (!redis) {
    const PostgresStore = connectPg(session);
    return new PostgresStore({
      pool: poolOf(database),
      tableName: 'session_store',
      disableTouch: true,
      pruneSessionInterval: false,
    });
  }
  const client = {
    // The read joins those of the cache in one MGET.
    get: async (key: string) => (await redis.read([key]))[0],
    set: (key: string, value: string, _unit: 'EX', seconds: number) =>
      redis.run((ioredis) => ioredis.set(key, value, 'EX', seconds)),
    del: (keys: string[]) => redis.run((ioredis) => ioredis.del(keys)),
  };
  return new RedisStore({ client, prefix: `${redis.prefix}sess:`, disableTouch: true });
}

export async function purgeSessionStore(database: Sql): Promise<void> {
  await database('session_store').where('expire', '<', new Date()).delete();
}
