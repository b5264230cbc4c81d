import type { Questioner } from './questioner.js';
import { dismiss, type Reply } from './connection.js';
import { isSuccess } from './failures.js';
import { cleanPathOf, isAbsence, isRedirect, mayBeStandIn } from './reply-signs.js';
import { isBelowAFile, stat } from './listing/stat.js';

/**
 * Gets the file at `path` through `send`, which makes a GET or a HEAD. Undefined if something else answers for
 * it: a folder's index, another file, or nothing. Only a reply that leaves doubt costs a further request.
 */
export async function fetchFile(
  server: Questioner,
  path: string,
  send: (path: string) => Promise<Reply>,
): Promise<Reply | undefined> {
  const reply = await send(path);
  server.observed.note(reply);
  let keep = false;
  try {
    keep = await isTheFile(server, path, reply);
  } finally {
    if (!keep) dismiss(reply);
  }
  if (keep) return reply;

  const cleanPath = cleanPathOf(path, reply);
  if (!cleanPath) return undefined;
  const found = await stat(server, path).catch(() => undefined);
  return found?.kind === 'file' ? send(cleanPath) : undefined;
}

async function isTheFile(server: Questioner, path: string, reply: Reply): Promise<boolean> {
  if (isAbsence(reply) || isRedirect(reply) || reply.statusCode === 405) return false;
  // A 304 or a refusal carries no content, and the caller explains it.
  if (!isSuccess(reply.statusCode)) return true;
  if (mayBeStandIn(path, reply)) return (await stat(server, path)).kind === 'file';
  return !(await isBelowAFile(server, path));
}
