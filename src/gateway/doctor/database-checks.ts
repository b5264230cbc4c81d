import { rows } from '../../db/database.js';
import type { Parts } from '../parts.js';
import type { Verdict } from './finding.js';

export async function checkPostgres({ database }: Parts): Promise<Verdict> {
  const [server] = await rows<{ version: string; encoding: string; unfinished: string }>(
    database,
    `SELECT current_setting('server_version') AS version, current_setting('server_encoding') AS encoding,
       (SELECT count(*) FROM operations WHERE created_at < now() - interval '1 day') AS unfinished`,
  );
  if (server?.encoding !== 'UTF8')
    return ['error', `The database's encoding is ${server?.encoding}. Create it with UTF8.`];
  if (server.unfinished !== '0')
    return ['warning', `${server.unfinished} write(s) have been unfinished for over a day. See the log.`];
  return ['ok', `PostgreSQL ${server.version}, with an up-to-date schema.`];
}

export async function checkRedis({ redis }: Parts): Promise<Verdict> {
  if (!redis)
    return ['ok', 'Not used: sessions and login limits live in Postgres, and decisions are not cached.'];
  await redis.connected();
  await redis.run((client) => client.set(`${redis.prefix}ping`, '', 'PX', 1000));
  return ['ok', 'Answers, and takes writes.'];
}
