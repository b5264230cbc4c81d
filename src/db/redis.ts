import { once } from 'node:events';
import { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { redisUnavailable } from './redis-failures.js';
import { ignoredParameters, redisAddress } from './redis-url.js';

const SILENCE_MS = 1200;
const TICK_MS = 200;

interface Batch {
  positions: Map<string, number>;
  values: Promise<(string | null)[]>;
  posted: [command: string, values: (string | number)[]][];
}

/** A connection that fails at once while Redis is away, and keeps trying to come back. */
export class RedisConnection {
  readonly client: Redis;
  /** Starts every key, so that installations can share a Redis. */
  readonly prefix: string;
  readonly #watchdog: NodeJS.Timeout;
  #batch: Batch | undefined;

  constructor(url: string, ca: string | undefined, prefix: string, log: Logger) {
    this.prefix = prefix;
    this.client = new Redis({
      ...redisAddress(url, ca),
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      connectTimeout: SILENCE_MS,
      disconnectTimeout: 100,
      retryStrategy: (attempt) => Math.min(attempt * 50, 500),
      sentinelRetryStrategy: (attempt) => Math.min(attempt * 50, 500),
      sentinelCommandTimeout: SILENCE_MS,
      failoverDetector: true,
      reconnectOnError: (error) => error.message.startsWith('READONLY'),
    });

    for (const name of ignoredParameters(url)) log.warn(`The parameter ${name} in REDIS_URL is ignored.`);

    this.#watchdog = dropWhenSilent(this.client);

    let reported = false;
    this.client.on('error', (error) => {
      // ioredis would carry on in database 0.
      if ((error as { command?: { name: string } }).command?.name === 'select') this.client.disconnect(true);
      if (!reported) log.warn({ err: error }, 'lost Redis');
      reported = true;
    });
    this.client.on('ready', () => {
      if (reported) log.info('Redis is back');
      reported = false;
    });
  }

  async connected(): Promise<void> {
    if (this.client.status === 'ready') return;
    await this.run(() => once(this.client, 'ready', { signal: AbortSignal.timeout(5000) }));
  }

  async run<Result>(commands: (client: Redis) => Promise<Result>): Promise<Result> {
    try {
      return await commands(this.client);
    } catch (error) {
      throw redisUnavailable(error);
    }
  }

  /**
   * All the reads of one turn of the event loop travel as one MGET. A read only ever joins a batch
   * that has not been sent, so what it gets is never older than the call.
   */
  read(keys: readonly string[]): Promise<(string | null)[]> {
    const { positions, values } = (this.#batch ??= this.#startBatch());
    const wanted = keys.map((key) => {
      let position = positions.get(key);
      if (position === undefined) positions.set(key, (position = positions.size));
      return position;
    });
    return values.then((all) => wanted.map((position) => all[position] ?? null));
  }

  /** For a command whose failure does no harm. It travels with the reads of this turn, ahead of them. */
  post(command: string, values: (string | number)[]): void {
    (this.#batch ??= this.#startBatch()).posted.push([command, values]);
  }

  #startBatch(): Batch {
    const positions = new Map<string, number>();
    const posted: Batch['posted'] = [];
    const values = new Promise<(string | null)[]>((resolve) => {
      setImmediate(() => {
        this.#batch = undefined;
        // Corked, the commands leave in one system call. There is no stream before the first connection.
        const stream = this.client.stream as Redis['stream'] | undefined;
        stream?.cork();
        for (const [command, given] of posted) this.client.call(command, given).catch(() => {});
        resolve(positions.size === 0 ? [] : this.run((client) => client.mget([...positions.keys()])));
        stream?.uncork();
      });
    });
    return { positions, values, posted };
  }

  close(): void {
    clearInterval(this.#watchdog);
    this.client.disconnect();
  }
}

/**
 * Ends a connection that leaves commands unanswered, which fails them. It counts ticks rather than time:
 * the timeouts of ioredis would take a stall of our own process, as in a flood, for the silence of Redis.
 */
function dropWhenSilent(client: Redis): NodeJS.Timeout {
  let [bytesRead, silentTicks] = [0, 0];
  return setInterval(() => {
    if (client.commandQueue.length === 0) return void (silentTicks = 0);
    silentTicks = client.stream.bytesRead === bytesRead ? silentTicks + 1 : 1;
    bytesRead = client.stream.bytesRead;
    if (silentTicks * TICK_MS <= SILENCE_MS) return;
    silentTicks = 0;
    client.stream.destroy(new Error('Redis did not answer in time'));
  }, TICK_MS).unref();
}
