// Knex documents extending a dialect, but ships no types for one.
declare module 'knex/lib/dialects/postgres/index.js' {
  import type { Client } from 'pg';

  export default class PostgresDialect {
    acquireConnection(): Promise<Client>;
    releaseConnection(connection: Client): Promise<void>;
    _acquireOnlyConnection(): Promise<Client>;
    destroyRawConnection(connection: Client): Promise<void>;
    _query(connection: Client, query: unknown): Promise<unknown>;
  }
}
