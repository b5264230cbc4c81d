import cluster from 'node:cluster';
import { gatherSettings } from '../config/sources.js';
import { toggle } from '../config/values.js';
import { FilewardenError } from '../errors.js';
import { createGateway, type Gateway } from '../gateway/gateway.js';
import { notices } from './open-gateway.js';
import { print, warn } from './output.js';
import { serverLog } from './server-log.js';
import { shareMetrics } from './worker-metrics.js';
import { reportListening, startWorkers } from './workers.js';

export function runServer(flags: Record<string, unknown>): Promise<void> {
  return cluster.isPrimary ? serve(flags) : serveAsWorker(flags);
}

async function serve(flags: Record<string, unknown>): Promise<void> {
  const stopped = stopSignal();
  const settings = await gatherSettings(flags, process.env, warn);
  const workerCount = Number(settings.workers ?? 1);
  const alone = workerCount === 1;
  const { logger, started } = serverLog(settings);
  const gateway = await createGateway(
    alone ? { ...settings, logger } : { ...settings, serving: false, logger: notices },
  );
  try {
    const workers = alone ? undefined : await startWorkers(workerCount);
    const address = workers?.url ?? (await gateway.listen());
    try {
      // Only once the port is ours: a start that fails must not use up the one showing of the password.
      const firstLogin = await gateway.users.createFirstAdmin();
      const following = flags.follow === true ? await follow(gateway, firstLogin?.username) : [];
      const url = settings.publicUrl ?? address;
      const text = [`Filewarden is running at ${url}`, ...following];
      if (firstLogin && !toggle.parse(settings.passwordLogin ?? true))
        text.push(
          `Passwords are off. For a first login, run: filewarden user login-link ${firstLogin.username}`,
        );
      else if (firstLogin)
        text.push(
          `First login, shown only this once:`,
          `  username: ${firstLogin.username}`,
          `  password: ${firstLogin.password}`,
        );
      print({ data: { url, firstLogin }, text }, flags.json === true);
      started();
      await stopped;
    } finally {
      await workers?.stop();
    }
  } finally {
    await gateway.close();
  }
}

/** A failure is only told, since the first login has still to be shown. */
async function follow({ files }: Gateway, firstAdmin: string | undefined): Promise<string[]> {
  try {
    if (firstAdmin !== undefined) await files.follow({ owner: firstAdmin });
    if (await files.isFollowing()) return ['It follows the file server.'];
    warn(
      'The file server is not followed, since this is not a first start. Run: filewarden adopt --owner NAME --follow',
    );
  } catch (error) {
    warn(
      `The file server is not followed. ${error instanceof FilewardenError ? error.detail : String(error)}`,
    );
  }
  return [];
}

async function serveAsWorker(flags: Record<string, unknown>): Promise<void> {
  const stopped = stopSignal();
  try {
    const settings = await gatherSettings(flags, process.env);
    const { logger, started } = serverLog(settings);
    const gateway = await createGateway({ ...settings, logger, shareMetrics });
    try {
      reportListening(await gateway.listen());
      started();
      await stopped;
    } finally {
      await gateway.close();
    }
  } finally {
    cluster.worker?.disconnect();
  }
}

/** The handlers stay on, since npm and a terminal can each deliver the signal, and the second must not cut the draining. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
}
