import { randomBytes } from 'node:crypto';
import pg from 'pg';

export async function query(url: string, text: string, values: unknown[] = []) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** Gives the URL of a new, empty database. */
export async function createDatabase(serverUrl = process.env.TEST_POSTGRES_URL!) {
  const url = new URL(serverUrl);
  url.pathname = `/test_${randomBytes(6).toString('hex')}`;
  await query(serverUrl, `CREATE DATABASE ${url.pathname.slice(1)}`);
  return url.href;
}
