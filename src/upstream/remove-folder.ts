import { FilewardenError, hasCode } from '../errors.js';
import { requireExactDestination } from './destinations.js';
import { hasOwnIndexPage, isNoListing, notSupported } from './failures.js';
import type { UpstreamClient } from './client.js';
import { listFolder } from './listing/list-folder.js';
import { isOwnName, ownName, parentOf } from '../model/paths.js';

/**
 * WebDAV deletes a folder with all that is in it, so we look first. nginx and directory indexes never
 * list names that start with a dot. There an empty listing proves nothing, and the folder is renamed to
 * a hidden name instead of deleted.
 * @param lastCheck runs just before the folder goes, and calls that off by throwing
 */
export async function removeEmptyFolder(
  server: UpstreamClient,
  path: string,
  lastCheck: () => Promise<void>,
): Promise<void> {
  const aside = `${parentOf(path)}/.${ownName('removed')}`;
  // A crash can leave working files behind, and some servers delete only a folder that is truly empty.
  for (const name of await listIfEmpty(server, path)) await server.discard(`${path}/${name}`);
  const surelyEmpty = await isSurelyEmpty(server, path);
  if (!surelyEmpty) await requireExactDestination(server, aside);
  await lastCheck();
  if (surelyEmpty) return server.delete(`${path}/`);
  try {
    await server.move(`${path}/`, `${aside}/`, { overwrite: false });
  } catch (error) {
    if (!hasCode(error, 'not-supported')) throw error;
    throw notSupported(
      'The folder may hold hidden files, and the file server is read-only or has no MOVE to set it aside.',
    );
  }
}

/** Gives the gateway's own working files, and throws if the folder holds anything else. */
async function listIfEmpty(server: UpstreamClient, path: string): Promise<string[]> {
  const entries = await listFolder(server, path).catch((error: unknown) => {
    throw isNoListing(error) && !hasOwnIndexPage(error) ? cannotLookInside() : error;
  });
  if (entries.every(({ name, kind }) => kind === 'file' && isOwnName(name))) {
    return entries.map(({ name }) => name);
  }
  throw new FilewardenError(
    'conflict',
    'The folder is not empty: the file server holds files in it that were never adopted.',
  );
}

function cannotLookInside(): FilewardenError {
  return notSupported(
    'The folder may hold files: the file server is read-only, or has no listing to show that it is empty.',
  );
}

/** Plants a hidden file. A listing that shows it and nothing else can be believed. */
async function isSurelyEmpty(server: UpstreamClient, path: string): Promise<boolean> {
  const name = `.${ownName('staging')}`;
  try {
    await server.put(`${path}/${name}`, '');
  } catch (error) {
    if (hasCode(error, 'not-supported')) return false;
    throw error;
  }
  try {
    return (await listIfEmpty(server, path)).includes(name);
  } finally {
    await server.discard(`${path}/${name}`);
  }
}
