// nginx makes its ETag of the size and the second of writing, and two versions with one tag would defeat If-Match.
// So there, each version of a file gets a later second than the one before, whatever its size: a third could
// match the first.
import type { OutgoingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FileStat, Stat, UpstreamClient } from './client.js';
import { nginxTag } from './versions.js';

const SECOND = 1000;
/** How far ahead of the server's clock a burst of saves may take a file's date. */
const LONGEST_LEAD_MS = 10 * SECOND;

/**
 * Gives the headers with which the next PUT gets a new tag, after waiting if it must.
 * @param old the version that is to be replaced, at which `inspect` looks again
 * @param scratchPath free for a trial, and left free. Without one, it always waits.
 */
export async function prepareNextVersion(
  server: UpstreamClient,
  old: Stat,
  inspect: () => Promise<Stat>,
  scratchPath: string | undefined,
): Promise<OutgoingHttpHeaders> {
  let seen = old;
  if (seen.kind !== 'file' || seen.etag === undefined || seen.etag !== nginxTag(seen)) return {};
  // The clock that stamps files lags the one in the Date header by a tick, so the last second counts too.
  if (!(leadOf(seen) >= -SECOND && leadOf(seen) <= LONGEST_LEAD_MS)) return {};

  const dates = scratchPath !== undefined && (await takesDates(server, scratchPath));
  while (seen.kind === 'file' && leadOf(seen) === (dates ? LONGEST_LEAD_MS : 0)) {
    await sleep(100);
    seen = await inspect();
  }
  if (dates && seen.kind === 'file') return dated(Math.max(seen.modifiedAt + SECOND, seen.seenAt));
  await sleep(10);
  return {};
}

function leadOf({ modifiedAt, seenAt }: FileStat): number {
  return modifiedAt - seenAt;
}

function dated(moment: number): OutgoingHttpHeaders {
  return { date: new Date(moment).toUTCString() };
}

/** nginx gives a file the date in its PUT's Date header, unless something in between drops that. */
async function takesDates(server: UpstreamClient, scratchPath: string): Promise<boolean> {
  if (server.observed.takesDates !== undefined) return server.observed.takesDates;
  const moment = Date.UTC(2001, 1, 3);
  await server.put(scratchPath, '', dated(moment));
  const found = await server.stat(scratchPath);
  await server.discard(scratchPath);
  return (server.observed.takesDates = found.kind === 'file' && found.modifiedAt === moment);
}
