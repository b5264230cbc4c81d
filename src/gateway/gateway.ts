import { setTimeout as sleep } from 'node:timers/promises';
import type { Express, Request } from 'express';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Hasher } from '../accounts/login/hasher.js';
import { parseSettings, type SettingsInput } from '../config/settings.js';
import { BackgroundWalk } from '../files/follow/background-walk.js';
import { Metrics } from '../http/metrics.js';
import { listen } from '../http/server.js';
import type { BackupReport, RestoreOptions, RestoreReport } from '../model/backups.js';
import type { Guard, Identify } from '../http/host-types.js';
import { PermissionNames } from '../model/mask.js';
import { guard } from '../proxy/middleware.js';
import { readRouteFile } from '../proxy/route-file.js';
import { createApp } from './app.js';
import { openBackends } from './backends.js';
import { bindLibrary } from './bind-library.js';
import { startChores } from './chores.js';
import type { Finding } from './doctor/finding.js';
import type { Library } from './library.js';
import { createLog, withSafeErrors } from './log.js';
import { wireParts } from './parts.js';

const RECOVERY_WAIT_MS = 5000;

/** The settings of docs/configuration.md, and what only code can give. */
export interface GatewayOptions extends SettingsInput {
  /** Gets the log, in place of standard output. */
  logger?: Logger;
  /** Further password hash formats to accept. Their users are moved to Argon2id at login. */
  hashers?: readonly Hasher[];
  /** Names the user whom the host application has logged in, who then needs no login here. If it throws, the request fails. */
  identify?: Identify;
  /**
   * False for a process that only runs operations. It then starts even while Redis is away, so that access
   * can be revoked in an outage, and leaves unfinished writes and housekeeping to those that serve.
   */
  serving?: boolean;
  /**
   * Lets operations name a file as listings show it, too. It is for what a person types: a program that asks about
   * a path must not get the answer for something else that a user has given that name.
   */
  shownNames?: boolean;
  /** Where several processes share one port: takes this one's metrics, and supplies the text of /-/metrics. */
  shareMetrics?: (own: Registry) => () => Promise<string>;
}

/** A running gateway. */
export interface Gateway extends Library {
  /** Mount it in Express, or hand it to supertest. */
  readonly app: Express;
  /** The migrations that were run at start. */
  readonly migrated: readonly string[];
  /**
   * Middleware for a host's own route. It answers a refusal itself, and on success sets
   * `res.locals.filewarden` to `{ username, file }`.
   */
  require(permissions: string | readonly string[], fileId: (req: Request) => unknown): Guard;
  /** Serves `app` on the configured host and port, with limits suited to long transfers. Gives the URL. */
  listen(): Promise<string>;
  /** Checks the settings, both stores and the file server. */
  doctor(): Promise<Finding[]>;
  /** Saves the database, as it is at one moment, to a file that only its owner can read. */
  backup(file: string): Promise<BackupReport>;
  /** Replaces all that the database holds with a backup, or changes nothing. */
  restore(file: string, options?: RestoreOptions): Promise<RestoreReport>;
  /** Lets requests on `listen`'s server finish, then closes every connection. */
  close(): Promise<void>;
}

/**
 * Connects, migrates the database, and gives the gateway. It reads no environment: all comes from `options`.
 *
 * @example
 * const gateway = await createGateway({ upstream: 'http://127.0.0.1:9000' });
 * app.get('/reports/:id', gateway.require('read', (req) => req.params.id), showReport);
 * app.use('/storage', gateway.app);
 */
export async function createGateway(options: GatewayOptions = {}): Promise<Gateway> {
  const {
    logger,
    hashers = [],
    identify,
    serving = true,
    shownNames = false,
    shareMetrics,
    ...input
  } = options;
  const settings = parseSettings(input);
  const names = new PermissionNames(settings.permissions);
  const routeFile = await readRouteFile(settings.routes, names);

  const closers: (() => unknown)[] = [];
  const onClose = (closer: () => unknown): void => void closers.unshift(closer);
  const output = logger ? { log: logger, flush: (): void => {} } : createLog(settings.logLevel);
  const log = withSafeErrors(output.log);
  onClose(output.flush);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= closeInTurn(closers, log));

  try {
    const backends = await openBackends(settings, serving, log, onClose);
    const metrics = new Metrics();
    const parts = wireParts({
      ...backends,
      settings,
      log,
      names,
      routeFile,
      hashers,
      identify,
      serving,
      shownNames,
      metrics,
      readMetrics: shareMetrics?.(metrics.registry) ?? (() => metrics.registry.metrics()),
    });
    onClose(() => parts.transfers.close());
    onClose(() => parts.auditBatch.flush());

    await parts.redis?.connected().catch((error: unknown) => (serving ? Promise.reject(error) : undefined));
    if (serving) {
      await parts.vault.rewrap();
      // A file server that is down must not keep the gateway from starting. The chores try again.
      await Promise.race([parts.journal.recover(), sleep(RECOVERY_WAIT_MS, undefined, { ref: false })]);
      onClose(startChores(parts));
      onClose(new BackgroundWalk(parts).start());
    }

    const app = createApp(parts);
    return {
      ...bindLibrary(parts),
      app,
      migrated: backends.migrated,
      require: (permissions, fileId) => guard(parts, () => app.path(), [permissions].flat(), fileId),
      async listen() {
        const server = await listen(app, settings);
        metrics.includeProcess();
        onClose(() => server.drain());
        return server.url;
      },
      doctor: async () => (await import('./doctor/doctor.js')).examine(parts),
      backup: async (file) => (await import('../db/backup/back-up.js')).backUp(parts, file),
      restore: async (file, how) => (await import('../db/backup/restore.js')).restore(parts, file, how),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

/** One that fails does not keep the others open. */
async function closeInTurn(closers: readonly (() => unknown)[], log: Logger): Promise<void> {
  for (const closer of closers) {
    try {
      await closer();
    } catch (error) {
      log.warn({ err: error }, 'could not close cleanly');
    }
  }
}
