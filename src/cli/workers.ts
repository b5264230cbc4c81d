import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { AggregatorRegistry } from 'prom-client';
import { FilewardenError } from '../errors.js';
import { notices } from './command.js';

const RESTART_DELAY_MS = 1000;
const METRICS_WAIT_MS = 6000;

type Message = { type: 'listening'; url: string } | { type: 'metrics?' } | { type: 'metrics'; text?: string };

export interface Workers {
  url: string;
  stop(): Promise<void>;
}

/** Resolves once all of them listen. From then on, one that dies is replaced. */
export async function startWorkers(count: number): Promise<Workers> {
  const aggregator = new AggregatorRegistry();
  const running = new Set<Worker>();
  let state: 'starting' | 'serving' | 'stopping' = 'starting';

  const start = (): Promise<string> =>
    new Promise((resolve, reject) => {
      const worker = cluster.fork();
      running.add(worker);
      worker.on('error', (error) => notices.warn(`A worker cannot be reached: ${error.message}`));
      worker.on('message', (message: Message) => {
        if (message.type === 'listening') resolve(message.url);
        if (message.type !== 'metrics?') return;
        const answer = (text?: string): boolean => worker.send({ type: 'metrics', text } satisfies Message);
        aggregator.clusterMetrics().then(answer, () => answer());
      });
      worker.on('exit', () => {
        running.delete(worker);
        reject(new FilewardenError('unavailable', 'A worker could not start.'));
        if (state === 'serving') setTimeout(replace, RESTART_DELAY_MS).unref();
      });
    });
  const replace = (): void => {
    if (state !== 'serving') return;
    notices.warn('A worker has ended. Starting another.');
    start().catch(() => {});
  };
  const stop = async (): Promise<void> => {
    state = 'stopping';
    await Promise.all(
      [...running]
        .map((worker) => worker.process.kill('SIGTERM') && once(worker, 'exit'))
        .filter((exit) => exit !== false),
    );
  };

  try {
    const [url = ''] = await Promise.all(Array.from({ length: count }, start));
    state = 'serving';
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export function reportListening(url: string): void {
  process.send?.({ type: 'listening', url } satisfies Message);
}

/** A scrape reaches one worker, which asks the primary for the sum. */
export function metricsOfAllWorkers(): () => Promise<string> {
  // Making one is what has a worker answer the primary's requests.
  new AggregatorRegistry();
  return () =>
    new Promise((resolve, reject) => {
      const finish = (text?: string): void => {
        clearTimeout(timer);
        process.off('message', listen);
        if (text === undefined)
          reject(new FilewardenError('unavailable', 'A worker did not report its metrics.'));
        else resolve(text);
      };
      const listen = (message: Message): void => {
        if (message.type === 'metrics') finish(message.text);
      };
      const timer = setTimeout(finish, METRICS_WAIT_MS);
      process.on('message', listen).send?.({ type: 'metrics?' } satisfies Message);
    });
}
