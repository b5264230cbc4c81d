import { collectDefaultMetrics, Counter, Histogram, Registry } from 'prom-client';

const OUTCOMES = ['allowed', 'unauthenticated', 'forbidden', 'not-found', 'refused', 'error'] as const;

export type Door = 'proxy' | 'dav' | 'link' | 'middleware' | 'forward-auth';
export type Outcome = (typeof OUTCOMES)[number];

// Their timer and their observer can never be stopped, so all gateways in a process share one set.
let processMetrics: Registry | undefined;

/** Every label comes from a fixed set: none holds a name, an id or a path. */
export class Metrics {
  readonly registry = new Registry();
  readonly decision = this.#counter('decisions_total', 'Authorization decisions', 'outcome', OUTCOMES);
  readonly cacheLookup = this.#counter('cache_lookups_total', 'Lookups of masks and credentials', 'result', [
    'hit',
    'miss',
  ]);
  readonly upstreamError = this.#counter('upstream_errors_total', 'Faults of the file server', 'kind', [
    'failed',
    'silent',
    'broken',
  ]);
  readonly bytes = this.#counter('transfer_bytes_total', 'Body bytes carried', 'direction', [
    'download',
    'upload',
  ]);
  readonly transferCut = this.#counter('transfers_cut_total', 'Transfers ended early', 'reason', [
    'revoked',
    'unconfirmed',
  ]);
  readonly #duration = new Histogram({
    name: 'filewarden_request_duration_seconds',
    help: 'Time until the last byte of the response',
    labelNames: ['door'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, 300],
    registers: [this.registry],
  });

  request(door: Door | 'api', seconds: number): void {
    this.#duration.observe({ door }, seconds);
  }

  includeProcess(): void {
    if (!processMetrics) collectDefaultMetrics({ register: (processMetrics = new Registry()) });
    for (const { name } of processMetrics.getMetricsAsArray()) {
      const metric = processMetrics.getSingleMetric(name);
      if (metric) this.registry.registerMetric(metric);
    }
  }

  /** Counts in a plain map until someone scrapes, since prom-client hashes the labels on every call. */
  #counter<Value extends string>(
    name: string,
    help: string,
    label: string,
    values: readonly Value[],
  ): (value: Value, amount?: number) => void {
    // Prometheus sees no increase in a series whose first sample is the first fault.
    const pending = new Map(values.map((value) => [value, 0]));
    this.registry.registerMetric(
      new Counter({
        name: `filewarden_${name}`,
        help,
        labelNames: [label],
        registers: [],
        collect(): void {
          for (const [value, amount] of pending) this.inc({ [label]: value }, amount);
          pending.clear();
        },
      }),
    );
    return (value, amount = 1) => void pending.set(value, (pending.get(value) ?? 0) + amount);
  }
}
