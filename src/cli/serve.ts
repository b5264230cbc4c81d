import cluster from 'node:cluster';
import type { Command } from 'commander';
import { gatherSettings } from '../config/sources.js';
import { FilewardenError } from '../errors.js';
import { createGateway, type Gateway } from '../gateway/gateway.js';
import { addCommand, notices } from './command.js';
import { tuneHeapForServing } from './heap.js';
import { print } from './output.js';
import { shareMetrics } from './worker-metrics.js';
import { reportListening, startWorkers } from './workers.js';

export function addServeCommand(program: Command): void {
  addCommand(program, 'serve', 'Run the gateway', [
    'serve',
    'serve --dir ~/shared --follow',
    'serve --upstream http://127.0.0.1:9000 --follow',
    'serve --upstream http://127.0.0.1:9000 --workers 4',
  ])
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <number>', 'the port to listen on (default: 8080)')
    .option('--workers <count>', 'how many processes share the port (default: 1)')
    .option(
      '--follow',
      'on a first start, give the first admin all that the file server holds, now and later',
    )
    .action((flags: Record<string, unknown>) => {
      tuneHeapForServing();
      return cluster.isPrimary ? serve(flags) : serveAsWorker(flags);
    });
}

async function serve(flags: Record<string, unknown>): Promise<void> {
  const stopped = stopSignal();
  const settings = await gatherSettings(flags, process.env);
  const workerCount = Number(settings.workers ?? 1);
  const alone = workerCount === 1;
  const gateway = await createGateway(alone ? settings : { ...settings, serving: false, logger: notices });
  try {
    const workers = alone ? undefined : await startWorkers(workerCount);
    const address = workers?.url ?? (await gateway.listen());
    try {
      // Only once the port is ours: a start that fails must not use up the one showing of the password.
      const firstLogin = await gateway.users.createFirstAdmin();
      const following = flags.follow === true ? await follow(gateway, firstLogin?.username) : [];
      const url = settings.publicUrl ?? address;
      const text = [`Filewarden is running at ${url}`, ...following];
      if (firstLogin)
        text.push(
          `First login, shown only this once:`,
          `  username: ${firstLogin.username}`,
          `  password: ${firstLogin.password}`,
        );
      print({ data: { url, firstLogin }, text }, flags.json === true);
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
    notices.warn(
      'The file server is not followed, since this is not a first start. Run: filewarden adopt --owner NAME --follow',
    );
  } catch (error) {
    notices.warn(
      `The file server is not followed. ${error instanceof FilewardenError ? error.detail : String(error)}`,
    );
  }
  return [];
}

async function serveAsWorker(flags: Record<string, unknown>): Promise<void> {
  const stopped = stopSignal();
  try {
    const gateway = await createGateway({
      ...(await gatherSettings(flags, process.env)),
      shareMetrics,
    });
    try {
      reportListening(await gateway.listen());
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
