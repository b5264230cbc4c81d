import { nameOf, parentOf } from '../model/paths.js';
import { listFolder } from './listing/list-folder.js';
import type { Questioner } from './questioner.js';

/** As much of the client as it takes to try something on a working file. */
export interface Workbench extends Questioner {
  put(path: string, body: string): Promise<void>;
  discard(path: string): Promise<void>;
  attempt(verb: 'MOVE' | 'COPY', from: string, to: string): Promise<number>;
}

/**
 * Removes what the server has stored under a variant of a name that only we use, as nginx leaves
 * `NAME.0000000004` when a disk fills. Nothing can be done where the folder cannot be listed.
 */
export async function discardVariants(server: Workbench, ownPath: string): Promise<void> {
  const folder = parentOf(ownPath);
  for (const { name, kind } of await listFolder(server, folder).catch(() => [])) {
    const isVariant = kind === 'file' && name.startsWith(nameOf(ownPath)) && !name.includes('/');
    if (isVariant && name.isWellFormed()) await server.discard(`${folder}/${name}`);
  }
}
