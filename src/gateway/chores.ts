import { purgeTickets } from '../db/ticket-table.js';
import { purgeSaveTraces } from '../files/save-traces.js';
import { purgeSessionStore } from '../http/session-store.js';
import type { Parts } from './parts.js';

const HOUR_MS = 3_600_000;

/** Starts the work that happens off the path of requests. Gives a function that stops it. */
export function startChores(parts: Parts): () => void {
  const { auditBatch, auditTrail, database, journal, log, sessions, settings, throttle } = parts;

  const every = (intervalMs: number, name: string, chore: () => Promise<unknown>): NodeJS.Timeout => {
    let running = false;
    const run = (): void => {
      if (running) return;
      running = true;
      chore()
        .catch((error: unknown) => log.warn({ err: error }, `could not ${name}`))
        .finally(() => (running = false));
    };
    return setInterval(run, intervalMs).unref();
  };

  const sweepMs = Math.min(HOUR_MS / 6, settings.auditRetention);
  const timers = [
    every(5000, 'write the audit trail', () => auditBatch.flushNews()),
    every(30_000, 'settle unfinished writes', () => journal.recover()),
    every(HOUR_MS / 6, 'tell the cache of earlier changes', () => parts.changes.announceLeftovers()),
    every(HOUR_MS / 6, 'wrap the data keys', () => parts.vault.rewrap()),
    every(sweepMs, 'remove old audit entries', () =>
      auditTrail.purgeBefore(new Date(Date.now() - settings.auditRetention)),
    ),
    every(sweepMs, 'remove what has expired', async () => {
      await sessions.purgeAged();
      await purgeTickets(database);
      await parts.providerLogins.purgeExpired();
      await throttle.purgeExpired();
      await purgeSessionStore(database);
      await parts.locks.purgeExpired();
      await purgeSaveTraces(database);
    }),
    every(Math.min(HOUR_MS / 6, settings.trashRetention), 'empty the trash of what is old', () =>
      parts.trash.purgeExpired(),
    ),
    every(Math.min(HOUR_MS / 6, settings.signingKeyLifetime), 'rotate the signing key', () =>
      parts.signingKeys.rotateIfDue(),
    ),
  ];
  return () => timers.forEach(clearInterval);
}
