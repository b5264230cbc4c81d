import { hash, timingSafeEqual } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Router } from 'express';
import type { Settings } from '../config/settings.js';
import { PATIENCE_MS, type Sql, urgentRows } from '../db/database.js';
import type { RedisConnection } from '../db/redis.js';
import { type Authenticator, bearerToken } from '../http/authenticate.js';
import type { Metrics } from '../http/metrics.js';
import { visitOf } from '../http/visit.js';
import { requireAdmin } from '../model/actor.js';
import { UpstreamClient } from '../upstream/client.js';
import { unexpectedStatus } from '../upstream/failures.js';

export interface MonitoringParts {
  settings: Settings;
  database: Sql;
  redis: RedisConnection | undefined;
  server: UpstreamClient;
  authenticator: Authenticator;
  metrics: Metrics;
  /** With several workers, the sum of all of theirs. */
  readMetrics: () => Promise<string>;
}

/** What load balancers and Prometheus ask for. */
export function monitoringRoutes(parts: MonitoringParts): Router {
  const { settings, authenticator, metrics, readMetrics } = parts;
  const router = Router();
  let checking: Promise<Record<string, boolean>> | undefined;

  router.get('/-/health', (_req, res) => res.json({ status: 'ok' }));

  router.get('/-/ready', async (_req, res) => {
    // Anyone may ask, so those who ask at once share one round of checks.
    const checks = await (checking ??= checkDependencies(parts).finally(() => (checking = undefined)));
    const ready = Object.values(checks).every(Boolean);
    res.status(ready ? 200 : 503).json({ status: ready ? 'ok' : 'unavailable', checks });
  });

  router.get('/-/metrics', async (req, res) => {
    if (!settings.metricsPublic && !sameSecret(bearerToken(req), settings.metricsToken)) {
      requireAdmin(await authenticator.authenticate(visitOf(req)));
    }
    res.type(metrics.registry.contentType).send(await readMetrics());
  });
  return router;
}

async function checkDependencies({
  database,
  redis,
  server,
}: MonitoringParts): Promise<Record<string, boolean>> {
  const tooLate = sleep(PATIENCE_MS, false, { ref: false });
  const works = (check: Promise<unknown>): Promise<boolean> =>
    Promise.race([check.then(() => true), tooLate]).catch(() => false);
  const [postgres, cache, fileServer] = await Promise.all([
    works(urgentRows(database, 'ping', 'SELECT 1', {})),
    // A replica would answer a read, yet can confirm no revocation.
    redis && works(redis.run((client) => client.del(`${redis.prefix}ping`))),
    works(pingUpstream(server)),
  ]);
  return { postgres, ...(redis && { redis: cache }), upstream: fileServer };
}

async function pingUpstream(server: UpstreamClient): Promise<void> {
  // The top folder could be a long index. Any answer about a name that is not there shows life as well.
  const reply = await server.request('HEAD', '/filewarden-staging-ping', {
    timeoutMs: PATIENCE_MS,
  });
  const status = reply.resume().statusCode;
  if (status === 401 || (status >= 500 && status !== 501)) throw unexpectedStatus('HEAD', status);
}

function sameSecret(given: string | undefined, expected: string | undefined): boolean {
  if (given === undefined || expected === undefined) return false;
  return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', expected, 'buffer'));
}
