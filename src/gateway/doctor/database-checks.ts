import { rows } from '../../db/database.js';
import { SHARED_SESSIONS, surveyPostgres } from '../../db/survey.js';
import { counted } from '../../display/counted.js';
import type { Parts } from '../parts.js';
import type { Verdict } from './finding.js';

/** The instance's lock, and the probe of a silent server. */
const CONNECTIONS_BESIDE_POOL = 2;

interface Server {
  version: string;
  encoding: string;
  durable: boolean;
  frozen: boolean;
  connections: number;
  unfinished: string;
}

// What a session can set for itself needs no check: db/connection.ts pins it.
const SERVER = `
  SELECT current_setting('server_version') AS version, current_setting('server_encoding') AS encoding,
    current_setting('fsync')::boolean AS durable,
    (SELECT reset_val::boolean FROM pg_settings WHERE name = 'default_transaction_read_only') AS frozen,
    least(current_setting('max_connections')::int,
      (SELECT nullif(rolconnlimit, -1) FROM pg_roles WHERE rolname = session_user),
      (SELECT nullif(datconnlimit, -1) FROM pg_database WHERE datname = current_database())) AS connections,
    (SELECT count(*) FROM operations WHERE created_at < now() - interval '1 day') AS unfinished`;

export async function checkPostgres({ postgres, database, settings }: Parts): Promise<Verdict> {
  if ((await surveyPostgres(postgres.url, postgres.schema)).sharesSessions) return ['error', SHARED_SESSIONS];
  const [server] = await rows<Server>(database, SERVER);
  if (server?.encoding !== 'UTF8')
    return ['error', `The database's encoding is ${server?.encoding}. Create it with UTF8.`];

  const doubts: string[] = [];
  // The process that starts the workers has a pool too.
  const processes = settings.workers === 1 ? 1 : settings.workers + 1;
  const needed = processes * (settings.databasePoolSize + CONNECTIONS_BESIDE_POOL);
  if (needed > server.connections) {
    doubts.push(
      `The gateway may open ${needed} connections, and Postgres allows ${server.connections}. Lower databasePoolSize, or raise that limit.`,
    );
  }
  if (server.frozen) doubts.push('default_transaction_read_only is on, and Filewarden writes all the same.');
  if (server.unfinished !== '0')
    doubts.push(
      `${counted(Number(server.unfinished), 'write has', 'writes have')} been unfinished for over a day. See the log.`,
    );
  if (doubts.length > 0) return ['warning', doubts.join(' ')];

  const caveat = server.durable ? '' : ' With fsync off, a power cut can undo changes.';
  return ['ok', `PostgreSQL ${server.version}, with an up-to-date schema in ${postgres.schema}.${caveat}`];
}

/** Sends every kind of command that the gateway does, since a user can be barred from any one. */
export async function checkRedis({ redis, cache, throttle }: Parts): Promise<Verdict> {
  if (!redis)
    return ['ok', 'Not used: sessions and login limits live in Postgres, and decisions are not cached.'];
  await redis.connected();
  await redis.run((client) => client.set(`${redis.prefix}ping`, '', 'PX', 1000));
  await redis.read([`${redis.prefix}ping`]);
  await cache.invalidate(['doctor']);
  await throttle.rehearse();
  return ['ok', 'Answers, and takes writes and scripts.'];
}
