import { onTestFinished } from 'vitest';
import { createGateway, type GatewayOptions } from '../../src/index.js';
import { findingsWhileReadOnly } from './doctor.js';
import { createDatabase } from './postgres.js';
import { scratchFolder } from './processes.js';
import { startWorld } from './world.js';

/** A world that lasts for one test. */
export async function worldFor(options: GatewayOptions = {}) {
  const world = await startWorld(options);
  onTestFinished(() => world.stop());
  return world;
}

/** What `doctor` says of one check. */
export async function finding(check: string, options: GatewayOptions) {
  const world = await worldFor({ ...options, serving: false });
  return (await findingsWhileReadOnly(world)).find((found) => found.check === check)!;
}

/** The error with which a gateway refuses to start. */
export async function refusal(options: GatewayOptions) {
  const databaseUrl = options.databaseUrl ?? (await createDatabase());
  const starting = createGateway({
    dataDir: scratchFolder('data'),
    logLevel: 'silent',
    ...options,
    databaseUrl,
  });
  return starting.then(
    (gateway) => gateway.close().then(() => Promise.reject(new Error('It started'))),
    (error: { status: number; detail: string }) => error,
  );
}
