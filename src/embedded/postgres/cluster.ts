import { readFile } from 'node:fs/promises';
import path from 'node:path';

export const ROLE = 'filewarden';

/** Where a cluster, which is Postgres's word for its folder of databases, and the files about it are. */
export interface Cluster {
  dataDir: string;
  folder: string;
  logFile: string;
  passwordFile: string;
  portFile: string;
}

export function clusterIn(dataDir: string): Cluster {
  const folder = path.resolve(dataDir, 'postgres');
  return {
    dataDir: path.dirname(folder),
    folder,
    logFile: `${folder}.log`,
    passwordFile: `${folder}.password`,
    portFile: `${folder}.port`,
  };
}

export async function readPassword(cluster: Cluster): Promise<string> {
  return (await readFile(cluster.passwordFile, 'utf8')).trim();
}

export function connectionUrl(password: string, port: number): string {
  return `postgres://${ROLE}:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`;
}

/** Fills in what pg would otherwise take from PG* variables and `pg.defaults`, which are meant for another server. */
export function unswayed(url: string): string {
  return `${url}?sslmode=disable&sslnegotiation=postgres&options=--client_encoding%3DUTF8`;
}
