import cluster, { type Worker } from 'node:cluster';
import { FilewardenError } from '../errors.js';
import { warn } from './output.js';
import { MetricsCollector } from './worker-metrics.js';

const RESTART_DELAY_MS = 1000;

interface Listening {
  type: 'listening';
  url: string;
}

export interface Workers {
  url: string;
  stop(): Promise<void>;
}

/** Resolves once all of them listen. From then on, one that dies is replaced. */
export async function startWorkers(count: number): Promise<Workers> {
  const metrics = new MetricsCollector();
  const running = new Set<Worker>();
  let stopping = false;

  const start = (): Promise<string> =>
    new Promise((resolve, reject) => {
      const worker = cluster.fork();
      running.add(worker);
      worker.on('error', (error) => warn(`A worker cannot be reached: ${error.message}`));
      worker.on('message', (message: Listening) => {
        if (message.type !== 'listening') return;
        metrics.add(worker);
        resolve(message.url);
      });
      worker.on('exit', () => {
        running.delete(worker);
        reject(new FilewardenError('unavailable', 'A worker could not start.'));
        setTimeout(replace, RESTART_DELAY_MS).unref();
      });
    });
  const replace = (): void => {
    if (stopping) return;
    warn('A worker has ended. Starting another.');
    start().catch(() => {});
  };
  const stop = async (): Promise<void> => {
    stopping = true;
    await Promise.all([...running].map(terminate));
  };

  try {
    const [url = ''] = await Promise.all(Array.from({ length: count }, start));
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export function reportListening(url: string): void {
  process.send?.({ type: 'listening', url } satisfies Listening);
}

function terminate(worker: Worker): Promise<unknown> {
  return new Promise((resolve) => worker.once('exit', resolve).process.kill('SIGTERM'));
}
