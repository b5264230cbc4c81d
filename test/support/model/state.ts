import { inspect } from 'node:util';
import { ownObjects } from '../../../src/db/migrate.js';
import type { World } from '../world.js';
import type { Model } from './model.js';

// The trail also grows with every refusal, and no right is read from it.
const TABLES = (await ownObjects()).tables.filter((table) => table !== 'audit_events');
const EVERY_ROW = TABLES.map((table) => `SELECT stored::text FROM ${table} stored`).join(' UNION ALL ');

/** The tables, the model and the time, as a text that changes when any of them does. */
export async function stateOf(world: World, model: Model) {
  const rows = await world.sql(EVERY_ROW);
  return JSON.stringify([rows, inspect(model, { depth: null, maxArrayLength: null }), Date.now()]);
}
