import { FilewardenError, hasCode } from '../errors.js';
import type { FileServer } from './file-server.js';
import { listFolder } from './listing/list-folder.js';
import { isOwnName, ownName, parentOf } from './paths.js';

/**
 * WebDAV deletes a folder with all that is in it, so we look first. nginx and directory indexes never
 * list names that start with a dot. There an empty listing proves nothing, and the folder is renamed to
 * a hidden name instead of deleted.
 */
export async function removeEmptyFolder(server: FileServer, path: string): Promise<void> {
  await requireEmpty(server, path);
  if (await listsHiddenFiles(server, path)) return server.delete(`${path}/`);
  await server.move(`${path}/`, `${parentOf(path)}/.${ownName('removed')}/`, { overwrite: false });
}

async function requireEmpty(server: FileServer, path: string): Promise<void> {
  const entries = await listFolder(server, path);
  if (entries.every(({ name, kind }) => kind === 'file' && isOwnName(name))) return;
  throw new FilewardenError(
    'conflict',
    'The folder is not empty: the file server holds files in it that were never adopted.',
  );
}

async function listsHiddenFiles(server: FileServer, path: string): Promise<boolean> {
  const name = `.${ownName('staging')}`;
  try {
    await server.put(`${path}/${name}`, '');
  } catch (error) {
    if (hasCode(error, 'not-supported')) return false;
    throw error;
  }
  try {
    return (await listFolder(server, path)).some((entry) => entry.name === name);
  } finally {
    await server.discard(`${path}/${name}`);
  }
}
