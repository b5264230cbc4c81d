import type pg from 'pg';
import { hangUp, openConnection, queryWithin } from './connection.js';
import { postgresUnavailable } from './postgres-failures.js';

// A server that scales to zero needs some seconds to wake.
const TIMEOUT_MS = 5000;

export const SHARED_SESSIONS =
  'A pooler such as PgBouncer in transaction mode shares sessions between connections, which breaks locks, prepared statements and session settings. Use pool_mode = session, or connect to Postgres directly.';

/** What must be known of a database before the pool is opened. */
export interface Survey {
  /** Where the tables are, or will be made. */
  schema: string;
  /** Where an unqualified table would be made. */
  defaultSchema: string | null;
  /** The schemas that hold a Filewarden installation. */
  installations: string[];
  /** Whether a pooler hands one session to several connections. */
  sharesSessions: boolean;
}

interface Layout {
  current: string | null;
  path: string[];
  chosen: boolean;
  installations: string[];
  owned: string[];
}

const LAYOUT = `
  SELECT current_schema() AS current, current_schemas(false) AS path,
    (SELECT source = 'client' FROM pg_settings WHERE name = 'search_path') AS chosen,
    coalesce(array_agg(nspname ORDER BY nspname), '{}') AS installations,
    coalesce(array_agg(nspname) FILTER (WHERE pg_has_role(relowner, 'USAGE')), '{}') AS owned
  FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relname = 'filewarden_migrations'`;

export async function surveyPostgres(url: string, wantedSchema: string | undefined): Promise<Survey> {
  const clients: pg.Client[] = [];
  const connect = async (): Promise<pg.Client> => {
    const client = await openConnection({ url }, TIMEOUT_MS);
    clients.push(client);
    return client;
  };
  try {
    const client = await connect();
    const [layout] = await queryWithin<Layout>(client, TIMEOUT_MS, LAYOUT);
    if (!layout) throw new Error('An aggregate gave no row');
    return {
      schema: wantedSchema ?? usualSchema(layout),
      defaultSchema: layout.current,
      installations: layout.installations,
      sharesSessions: await sharesSessions(client, connect),
    };
  } catch (error) {
    throw postgresUnavailable(error);
  } finally {
    clients.forEach(hangUp);
  }
}

/**
 * The tables go in the first schema of the search path. If someone has changed that path since, they are looked
 * for further along it and in public, unless the path came with our own connection, as from the URL.
 */
function usualSchema({ current, path, chosen, installations, owned }: Layout): string {
  if (current !== null && (chosen || installations.includes(current))) return current;
  return [...path, 'public'].find((schema) => owned.includes(schema)) ?? current ?? 'public';
}

/** In session mode each connection keeps one server process, and has it to itself. */
async function sharesSessions(first: pg.Client, connect: () => Promise<pg.Client>): Promise<boolean> {
  const own = await serverProcess(first);
  // A pooler makes up the number that it announces at login.
  if (own === (first as pg.Client & { processID?: number }).processID) return false;
  const second = await connect();
  const other = await serverProcess(second);
  if (other === own) return true;
  // Each is asked twice in a row, since a pooler may hand out its sessions by turns.
  for (const client of [first, first, second, second, first, second]) {
    if ((await serverProcess(client)) !== (client === first ? own : other)) return true;
  }
  return false;
}

async function serverProcess(client: pg.Client): Promise<number | undefined> {
  return (await queryWithin<{ id: number }>(client, TIMEOUT_MS, 'SELECT pg_backend_pid() AS id'))[0]?.id;
}
