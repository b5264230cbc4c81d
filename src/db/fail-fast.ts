import type { Knex } from 'knex';
import PostgresDialect from 'knex/lib/dialects/postgres/index.js';
import pg from 'pg';
import { FilewardenError } from '../errors.js';

const SUSPECT_AFTER_MS = 600;
const PROBE_TIMEOUT_MS = 1100;
// Connection exceptions, exhausted resources, shutdowns, and writes to a standby.
const OUTAGE_STATES = /^(08|53|57|25006)/;
const TIMEOUT_STATES = /^(57014|55P03)/;

function tookTooLong(cause: unknown): FilewardenError {
  return new FilewardenError('unavailable', 'The work took too long, and was stopped. Try again shortly.', {
    cause,
    headers: { 'retry-after': '2' },
  });
}

export function postgresUnavailable(cause: unknown): FilewardenError {
  return new FilewardenError('unavailable', 'The database cannot be reached. Try again shortly.', {
    cause,
    headers: { 'retry-after': '2' },
  });
}

/**
 * A dialect that reports every kind of outage as one error, quickly.
 *
 * A plain query timeout cannot tell a frozen server from a long migration, and pg's own leaves the
 * connection in the pool with its transaction open. So a query that takes a while makes us try a second
 * connection. If the server is silent there too, the query's socket is destroyed.
 */
export function failFastDialect(url: string): typeof Knex.Client {
  let probing: Promise<boolean> | undefined;
  const serverAnswers = (): Promise<boolean> =>
    (probing ??= probe(url).finally(() => {
      probing = undefined;
    }));

  class FailFastDialect extends PostgresDialect {
    override async acquireConnection(): Promise<pg.Client> {
      try {
        return await super.acquireConnection();
      } catch (error) {
        throw postgresUnavailable(error);
      }
    }

    /** A frozen server never answers a goodbye, and the open socket would keep the process from exiting. */
    override async destroyRawConnection(connection: pg.Client): Promise<void> {
      const timer = setTimeout(() => connection.connection.stream.destroy(), SUSPECT_AFTER_MS);
      await super.destroyRawConnection(connection).finally(() => clearTimeout(timer));
    }

    override async _query(
      connection: pg.Client,
      query: { options?: { deadlineMs?: number } },
    ): Promise<unknown> {
      let waiting = true;
      const abandon = (): void => {
        if (waiting) connection.connection.stream.destroy(new Error('Postgres did not answer in time'));
      };
      const deadlineMs = query.options?.deadlineMs;
      const timer = deadlineMs
        ? setTimeout(abandon, deadlineMs)
        : setInterval(() => void serverAnswers().then((answers) => answers || abandon()), SUSPECT_AFTER_MS);
      try {
        return await super._query(connection, query);
      } catch (error) {
        if (error instanceof pg.DatabaseError && TIMEOUT_STATES.test(error.code ?? ''))
          throw tookTooLong(error);
        const aboutTheQuery = error instanceof pg.DatabaseError && !OUTAGE_STATES.test(error.code ?? '');
        throw aboutTheQuery ? error : postgresUnavailable(error);
      } finally {
        waiting = false;
        clearTimeout(timer);
      }
    }
  }
  return FailFastDialect as unknown as typeof Knex.Client;
}

async function probe(url: string): Promise<boolean> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: PROBE_TIMEOUT_MS });
  client.on('error', () => {});
  try {
    await client.connect();
    void client.end();
    return true;
  } catch (error) {
    // Even "too many connections" is a sign of life.
    return error instanceof pg.DatabaseError;
  }
}
