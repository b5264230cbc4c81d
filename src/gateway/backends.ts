import path from 'node:path';
import type { Logger } from 'pino';
import type { Settings } from '../config/settings.js';
import { startFileServer } from '../embedded/file-server.js';
import { startEmbeddedPostgres } from '../embedded/postgres.js';
import { InstanceLock } from '../files/journal/instance-lock.js';
import { readTextFile } from '../formats/text.js';
import { type Cache, noCache } from '../db/cache.js';
import { openDatabase, type Sql } from '../db/database.js';
import { installationValue } from '../db/installation.js';
import { migrate } from '../db/migrate.js';
import { RedisConnection } from '../db/redis.js';
import { UpstreamConnection } from '../upstream/connection.js';
import {
  describeServer,
  noteServer,
  readLastServer,
  UnnamedUpstream,
  unreachableCache,
} from './last-server.js';

export interface Backends {
  database: Sql;
  instanceLock: InstanceLock;
  redis: RedisConnection | undefined;
  cacheWithoutRedis: Cache;
  upstream: UpstreamConnection;
  sessionSecrets: string[];
  migrated: string[];
}

export type OnClose = (close: () => unknown) => void;

/** Connects to Postgres, Redis and the file server, and starts the embedded ones for those that are not named. */
export async function openBackends(
  settings: Settings,
  serving: boolean,
  log: Logger,
  onClose: OnClose,
): Promise<Backends> {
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
  const instanceLock = new InstanceLock(databaseUrl);
  onClose(() => instanceLock.close());

  let redis: RedisConnection | undefined;
  if (settings.redisUrl !== undefined) {
    const prefix = `filewarden:${await installationValue(database, 'id', 4)}:`;
    redis = new RedisConnection(settings.redisUrl, await readIfNamed(settings.redisCa), prefix, log);
    onClose(() => redis?.close());
  }

  if (serving) await noteServer(database, settings);
  const server = serving ? undefined : await readLastServer(database);
  let cacheWithoutRedis = noCache;
  if (!redis && server?.cacheTtl) {
    const standIn = (cacheWithoutRedis = unreachableCache(server.cacheTtl, log));
    onClose(() => standIn.outwait());
  }
  const lacksTheFiles = server?.namedItsFiles && !describeServer(settings).namedItsFiles;
  const upstream = lacksTheFiles ? new UnnamedUpstream() : await openUpstream(settings, dataDir, onClose);
  onClose(() => upstream.close());

  const sessionSecrets = settings.sessionSecret?.length
    ? settings.sessionSecret
    : [await installationValue(database, 'session secret', 32)];
  return { database, instanceLock, redis, cacheWithoutRedis, upstream, sessionSecrets, migrated };
}

async function openUpstream(
  settings: Settings,
  dataDir: string,
  onClose: OnClose,
): Promise<UpstreamConnection> {
  const { upstream: url, upstreamAuthorization: authorization, upstreamTimeout: timeoutMs } = settings;
  if (url !== undefined)
    return new UpstreamConnection({
      url,
      authorization,
      timeoutMs,
      ca: await readIfNamed(settings.upstreamCa),
    });
  const builtIn = await startFileServer(settings.dir ?? path.join(dataDir, 'files'), { hide: dataDir });
  onClose(() => builtIn.close());
  return new UpstreamConnection({ ...builtIn, timeoutMs });
}

async function readIfNamed(file: string | undefined): Promise<string | undefined> {
  return file === undefined ? undefined : readTextFile(file);
}
