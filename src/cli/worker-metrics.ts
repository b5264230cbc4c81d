// A scrape reaches one worker. It asks the primary, which collects a report from each and answers with the sum.
import type { Worker } from 'node:cluster';
import { AggregatorRegistry, type Registry } from 'prom-client';

const REPORT_WAIT_MS = 2000;

type Report = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;
type Message =
  | { type: 'sum?' | 'report?' }
  | { type: 'sum'; text: string }
  | { type: 'report'; report: Report };

/** The primary's side. */
export class MetricsCollector {
  readonly #reports = new Map<Worker, Report>();
  readonly #awaited = new Map<Worker, () => void>();
  /** A sum that fell when a worker died would read as a restart from zero, and so as a burst of traffic. */
  #ofTheDead: Report = [];
  #summing: Promise<unknown> = Promise.resolve();

  /** For a worker that has begun to listen. */
  add(worker: Worker): void {
    this.#reports.set(worker, []);
    worker.on('message', (message: Message) => {
      if (message.type === 'sum?') this.#inTurn(async () => send(worker, await this.#sum()));
      if (message.type !== 'report' || !this.#reports.has(worker)) return;
      this.#reports.set(worker, message.report);
      this.#awaited.get(worker)?.();
    });
    worker.on('exit', () => {
      this.#awaited.get(worker)?.();
      this.#inTurn(() => this.#retire(worker));
    });
  }

  #inTurn(step: () => Promise<void>): void {
    this.#summing = this.#summing.then(step);
  }

  async #sum(): Promise<Message> {
    await Promise.all([...this.#reports.keys()].map((worker) => this.#refresh(worker)));
    const sum = AggregatorRegistry.aggregate([this.#ofTheDead, ...this.#reports.values()]);
    return { type: 'sum', text: await sum.metrics() };
  }

  /** A worker that does not answer counts with its last report. */
  async #refresh(worker: Worker): Promise<void> {
    if (!worker.isConnected()) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, REPORT_WAIT_MS);
      this.#awaited.set(worker, resolve);
      send(worker, { type: 'report?' });
    });
    clearTimeout(timer);
    this.#awaited.delete(worker);
  }

  async #retire(worker: Worker): Promise<void> {
    const counts = this.#reports.get(worker)?.filter(({ name }) => name.startsWith('filewarden_')) ?? [];
    this.#reports.delete(worker);
    this.#ofTheDead = await AggregatorRegistry.aggregate([this.#ofTheDead, counts]).getMetricsAsJSON();
  }
}

/** A worker's side. Gives the function that reads the sum. */
export function shareMetrics(own: Registry): () => Promise<string> {
  const scrapes: ((text: string) => void)[] = [];
  process.on('message', (message: Message) => {
    if (message.type === 'sum') scrapes.shift()?.(message.text);
    if (message.type === 'report?')
      void own.getMetricsAsJSON().then((report) => tellPrimary({ type: 'report', report }));
  });
  return () =>
    new Promise((resolve) => {
      scrapes.push(resolve);
      tellPrimary({ type: 'sum?' });
    });
}

// With a callback, a message to a process that has just ended is not thrown as an error.
function send(worker: Worker, message: Message): void {
  worker.send(message, () => {});
}

function tellPrimary(message: Message): void {
  process.send?.(message, undefined, undefined, () => {});
}
