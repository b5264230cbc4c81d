import type { AbilityRecord } from '../model/browsing.js';
import type { FileRecord, MeRecord } from '../model/records.js';
import { api, send } from './api/request.js';
import { canAddTo } from './api/held.js';
import { useMe } from './state/me.js';
import { Store, useStore } from './state/store.js';

/** What the route table has and the file server can do. What is not known to fail is offered. */
export interface Offers extends Pick<MeRecord['server'], 'urls' | 'folders' | 'maxUploadSize'> {
  username: string;
  readOnly: boolean;
  /** Renaming and the trash come with it. */
  moves: boolean;
  archives: boolean;
  /** The id of a followed server's top folder, which stays where it is. */
  root: string | null;
  /** Whether the user may put things in a folder or, given none, outside any. */
  mayAddTo: (folder: Pick<FileRecord, 'permissions'> | undefined) => boolean;
}

const abilities = new Store<AbilityRecord>({ writes: null, moves: null, root: null });

/** @param folder to try as well, where the server has seemed read-only */
export function learnAbilities(folder?: string): void {
  // Without an answer all stays on offer, and what then fails says why.
  send<AbilityRecord>('POST', api`abilities`, { folder }).then(
    (found) => abilities.set(found),
    () => {},
  );
}

export function useOffers(): Offers {
  const { username, server } = useMe();
  const { writes, moves, root } = useStore(abilities);
  const readOnly = writes === false;
  return {
    username,
    readOnly,
    root,
    urls: readOnly ? { download: server.urls.download } : server.urls,
    maxUploadSize: server.maxUploadSize,
    folders: server.folders && !readOnly,
    moves: server.folders && moves !== false,
    archives: server.folders,
    mayAddTo: (folder) => (folder ? canAddTo(folder.permissions, server.permissions) : server.looseFiles),
  };
}
