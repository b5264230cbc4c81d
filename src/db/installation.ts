import { randomBytes } from 'node:crypto';
import type { Sql } from './database.js';

/** The name of the value that stands in for `sessionSecret` where none is set. */
export const GENERATED_SECRET = 'session secret';

/** A random value that the first instance makes and all the others share. */
export async function installationValue(sql: Sql, name: string, bytes: number): Promise<string> {
  await sql('installation')
    .insert({ name, value: randomBytes(bytes).toString('hex') })
    .onConflict('name')
    .ignore();
  return (await sql('installation').where({ name }).first<{ value: string }>('value')).value;
}
