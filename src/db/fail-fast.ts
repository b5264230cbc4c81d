import type { Knex } from 'knex';
import PostgresDialect from 'knex/lib/dialects/postgres/index.js';
import pLimit from 'p-limit';
import pg from 'pg';
import { abandon, hangUp, newClient, openConnection, type PostgresAddress } from './connection.js';
import { postgresBusy, postgresUnavailable, queryFailure } from './postgres-failures.js';

/** Leaves room to send the 503 within two seconds. */
export const PATIENCE_MS = 1500;
const SUSPECT_AFTER_MS = 600;
const PROBE_TIMEOUT_MS = 1100;

export interface UrgentLane {
  /** May take any connection of the pool, including those that other work cannot. */
  acquireUrgently(): Promise<pg.Client>;
  releaseConnection(connection: pg.Client): Promise<void>;
}

/**
 * A dialect that reports every kind of outage quickly, and lets ordinary work hold only `ordinaryConnections`.
 *
 * A plain query timeout cannot tell a frozen server from a long migration, and pg's own leaves the
 * connection in the pool with its transaction open. So a query that takes a while makes us try a second
 * connection. If the server is silent there too, the query's socket is destroyed.
 */
export function failFastDialect(address: PostgresAddress, ordinaryConnections: number): typeof Knex.Client {
  // Knex makes a transaction's client from the prototype alone, so the state cannot be in fields.
  const inTurn = pLimit(ordinaryConnections);
  const endOfTurn = new Map<pg.Client, () => void>();
  let probing: Promise<boolean> | undefined;
  const serverAnswers = (): Promise<boolean> =>
    (probing ??= probe(address.url).finally(() => {
      probing = undefined;
    }));

  class FailFastDialect extends PostgresDialect implements UrgentLane {
    override async _acquireOnlyConnection(): Promise<pg.Client> {
      const connection = await openConnection(address, PATIENCE_MS);
      // The mark by which Knex drops a connection from its pool.
      const dispose = (): void => void Object.assign(connection, { __knex__disposed: 'It has ended' });
      return connection.on('error', dispose).on('end', dispose);
    }

    async acquireUrgently(): Promise<pg.Client> {
      try {
        return await super.acquireConnection();
      } catch (error) {
        throw postgresUnavailable(error);
      }
    }

    /** One deadline covers both the wait for a turn and the wait for a connection. */
    override acquireConnection(): Promise<pg.Client> {
      return new Promise((resolve, reject) => {
        let [hasTurn, late] = [false, false];
        const timer = setTimeout(() => {
          late = true;
          reject(
            hasTurn ? postgresUnavailable(new Error('Postgres did not answer in time')) : postgresBusy(),
          );
        }, PATIENCE_MS);
        inTurn(async () => {
          if (late) return;
          hasTurn = true;
          const connection = await this.acquireUrgently().finally(() => clearTimeout(timer));
          await (late
            ? super.releaseConnection(connection)
            : new Promise<void>((endTurn) => {
                endOfTurn.set(connection, endTurn);
                resolve(connection);
              }));
        }).catch(reject);
      });
    }

    override releaseConnection(connection: pg.Client): Promise<void> {
      endOfTurn.get(connection)?.();
      endOfTurn.delete(connection);
      return super.releaseConnection(connection);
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
      const giveUp = (): void => {
        if (waiting) abandon(connection);
      };
      const deadlineMs = query.options?.deadlineMs;
      const timer = deadlineMs
        ? setTimeout(giveUp, deadlineMs)
        : setInterval(() => void serverAnswers().then((answers) => answers || giveUp()), SUSPECT_AFTER_MS);
      try {
        return await super._query(connection, query);
      } catch (error) {
        throw queryFailure(error);
      } finally {
        waiting = false;
        clearTimeout(timer);
      }
    }
  }
  return FailFastDialect as unknown as typeof Knex.Client;
}

async function probe(url: string): Promise<boolean> {
  let client: pg.Client | undefined;
  try {
    client = newClient(url, PROBE_TIMEOUT_MS);
    await client.connect();
    return true;
  } catch (error) {
    // Even "too many connections" is a sign of life.
    return error instanceof pg.DatabaseError;
  } finally {
    if (client) hangUp(client);
  }
}
