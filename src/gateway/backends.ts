import path from 'node:path';
import type { Logger } from 'pino';
import type { Settings } from '../config/settings.js';
import { startFileServer } from '../embedded/file-server.js';
import { startEmbeddedPostgres } from '../embedded/postgres.js';
import { Presence } from '../files/presence.js';
import { readTextFile } from '../formats/text.js';
import { openDatabase, type Sql } from '../store/database.js';
import { installationValue } from '../store/installation.js';
import { migrate } from '../store/migrate.js';
import { RedisConnection } from '../store/redis.js';
import { UpstreamConnection } from '../upstream/connection.js';

export interface Backends {
  database: Sql;
  presence: Presence;
  redis: RedisConnection | undefined;
  upstream: UpstreamConnection;
  sessionSecrets: string[];
  migrated: string[];
}

export type OnClose = (close: () => unknown) => void;

/** Connects to Postgres, Redis and the file server, and starts the embedded ones for those that are not named. */
export async function openBackends(settings: Settings, log: Logger, onClose: OnClose): Promise<Backends> {
  const dataDir = path.resolve(settings.dataDir);

  let databaseUrl = settings.databaseUrl;
  if (databaseUrl === undefined) {
    const postgres = await startEmbeddedPostgres(dataDir);
    onClose(() => postgres.close());
    if (postgres.created) log.warn(`Created a new database in ${dataDir}`);
    databaseUrl = postgres.url;
  }
  const database = openDatabase(databaseUrl, settings.databasePoolSize, log);
  onClose(() => database.destroy());
  const migrated = await migrate(database);
  const presence = new Presence(databaseUrl);
  onClose(() => presence.close());

  let redis: RedisConnection | undefined;
  if (settings.redisUrl !== undefined) {
    const prefix = `filewarden:${await installationValue(database, 'id', 4)}:`;
    redis = new RedisConnection(settings.redisUrl, await readIfNamed(settings.redisCa), prefix, log);
    onClose(() => redis?.close());
  }

  let address = { url: settings.upstream ?? '', authorization: settings.upstreamAuthorization };
  if (settings.upstream === undefined) {
    const builtIn = await startFileServer(settings.dir ?? path.join(dataDir, 'files'), { hide: dataDir });
    onClose(() => builtIn.close());
    address = builtIn;
  }
  const ca = await readIfNamed(settings.upstreamCa);
  const upstream = new UpstreamConnection({ ...address, ca, timeoutMs: settings.upstreamTimeout });
  onClose(() => upstream.close());

  const sessionSecrets = settings.sessionSecret?.length
    ? settings.sessionSecret
    : [await installationValue(database, 'session secret', 32)];
  return { database, presence, redis, upstream, sessionSecrets, migrated };
}

async function readIfNamed(file: string | undefined): Promise<string | undefined> {
  return file === undefined ? undefined : readTextFile(file);
}
