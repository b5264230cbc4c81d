// A status is no proof of a write: Caddy, npm's `serve` and any script answer 200 to every method.
import { withoutSlash } from '../model/paths.js';
import { ignoredWrite, isSuccess, refusedWrite, upstreamFailed } from './failures.js';
import { statByPropfind, stat } from './listing/stat.js';
import type { WriteMethod } from './observations.js';
import { isAbsence } from './reply-signs.js';
import type { Questioner } from './questioner.js';

export type Found = { kind: 'file' | 'folder' | 'missing'; size?: number | null };

/** What the path holds after each method. For MOVE that is the source. */
const OUTCOME = { PUT: 'file', MKCOL: 'folder', DELETE: 'missing', MOVE: 'missing' } as const;

export interface Write {
  method: Exclude<WriteMethod, 'COPY'>;
  /** A folder's ends in a slash. */
  path: string;
  status: number;
  /** Of what a PUT has sent. */
  size?: number;
}

/** Throws unless the write has happened. Once a method has been seen to work, its 201 or 204 is believed. */
export async function requireDone(server: Questioner, write: Write): Promise<void> {
  const { method, path, status, size } = write;
  if (!isSuccess(status)) throw refusedWrite(method, status);
  const { seenToWork } = server.observed;
  // A server that moves files has the rest of WebDAV's folders too.
  const trusted = seenToWork.has(method) || (method === 'MKCOL' && seenToWork.has('MOVE'));
  if (trusted && (status === 201 || status === 204)) return;

  const isDone = (found: Found): boolean =>
    found.kind === OUTCOME[method] && (size === undefined || (found.size ?? size) === size);
  if (OUTCOME[method] === 'missing' && (await isFileGone(server, path))) return void seenToWork.add(method);
  const found = await findWritten(server, withoutSlash(path), isDone);
  if (isDone(found)) return void seenToWork.add(method);
  if (found.kind !== OUTCOME[method]) throw ignoredWrite(method, status);
  throw upstreamFailed(
    `The file server holds ${found.size} bytes of an upload of ${size}. It may be out of space.`,
  );
}

/** What is at a path after a write. nginx can answer HEAD from a cache of open files, which PROPFIND does not use. */
export async function findWritten(
  server: Questioner,
  path: string,
  isExpected: (found: Found) => boolean,
): Promise<Found> {
  const found = await stat(server, path);
  return isExpected(found) ? found : ((await statByPropfind(server, path)) ?? found);
}

/** Some servers answer 404 for any folder, but for what was a file that is proof enough. */
async function isFileGone(server: Questioner, path: string): Promise<boolean> {
  return !path.endsWith('/') && isAbsence((await server.request('HEAD', path)).resume());
}
