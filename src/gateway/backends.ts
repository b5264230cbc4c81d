import path from 'node:path';
import type { Logger } from 'pino';
import { doubtsAbout } from '../config/doubts.js';
import type { Settings } from '../config/settings.js';
import { startFileServer } from '../embedded/file-server.js';
import { FilewardenError } from '../errors.js';
import { InstanceLock } from '../files/journal/instance-lock.js';
import { readTextFile } from '../formats/text.js';
import { type Cache, noCache } from '../db/cache.js';
import { GENERATED_SECRET, installationValue } from '../db/installation.js';
import type { RedisConnection } from '../db/redis.js';
import { UpstreamConnection } from '../upstream/connection.js';
import {
  describeServer,
  noteServer,
  readLastServer,
  UnnamedUpstream,
  unreachableCache,
} from './last-server.js';
import { type OnClose, type OpenPostgres, openPostgres } from './open-postgres.js';

export interface Backends extends OpenPostgres {
  instanceLock: InstanceLock;
  redis: RedisConnection | undefined;
  cacheWithoutRedis: Cache;
  upstream: UpstreamConnection;
  sessionSecrets: string[];
}

/** Connects to Postgres, Redis and the file server, and starts the embedded ones for those that are not named. */
export async function openBackends(
  settings: Settings,
  serving: boolean,
  log: Logger,
  onClose: OnClose,
): Promise<Backends> {
  const dataDir = path.resolve(settings.dataDir);

  if (serving) for (const doubt of doubtsAbout(settings)) log.warn(doubt);
  const { postgres, database, migrated } = await openPostgres(settings, log, onClose);
  const instanceLock = new InstanceLock(postgres);
  onClose(() => instanceLock.close());

  let redis: RedisConnection | undefined;
  if (settings.redisUrl !== undefined) {
    const { RedisConnection: Connection } = await import('../db/redis.js');
    const prefix = `filewarden:${await installationValue(database, 'id', 4)}:`;
    redis = new Connection(settings.redisUrl, await readAuthority(settings.redisCa), prefix, log);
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
    : [await installationValue(database, GENERATED_SECRET, 32)];
  return { postgres, database, instanceLock, redis, cacheWithoutRedis, upstream, sessionSecrets, migrated };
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
      ca: await readAuthority(settings.upstreamCa),
    });
  const builtIn = await startFileServer(settings.dir ?? path.join(dataDir, 'files'), { hide: dataDir });
  onClose(() => builtIn.close());
  return new UpstreamConnection({ ...builtIn, timeoutMs });
}

/** Node passes over a file of another kind in silence, and would trust its own list in place of an empty one. */
async function readAuthority(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return undefined;
  const text = await readTextFile(file);
  if (/-----BEGIN [A-Z\d ]*CERTIFICATE-----/.test(text)) return text;
  throw new FilewardenError('invalid', `${file} holds no certificate in PEM form.`);
}
