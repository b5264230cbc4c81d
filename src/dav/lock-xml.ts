import type { Lock } from '../files/locks/lock-table.js';
import type { Visit } from '../http/visit.js';
import type { StoredFile } from '../model/stored-file.js';
import { type Address, hrefOf } from './address.js';

const kindOf = (scope: string): string =>
  `<D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype>`;

export const SUPPORTED_LOCKS = ['exclusive', 'shared']
  .map((scope) => `<D:lockentry>${kindOf(scope)}</D:lockentry>`)
  .join('');

/** A lock that covers the file at this address. */
export function activeLock(
  visit: Visit,
  { root, names }: Pick<Address, 'root' | 'names'>,
  file: Pick<StoredFile, 'kind' | 'lineage'>,
  lock: Lock,
): string {
  const levelsUp = file.lineage.length - lock.lineage.length;
  const lockRoot = { root, names: names.slice(0, Math.max(0, names.length - levelsUp)) };
  const seconds = Math.max(0, Math.ceil((lock.expiresAt.getTime() - Date.now()) / 1000));
  return (
    `<D:activelock>${kindOf(lock.shared ? 'shared' : 'exclusive')}<D:depth>${lock.deep ? 'infinity' : 0}</D:depth>${lock.owner}` +
    `<D:timeout>Second-${seconds}</D:timeout><D:locktoken><D:href>${lock.token}</D:href></D:locktoken>` +
    `<D:lockroot><D:href>${hrefOf(visit, lockRoot, levelsUp > 0 || file.kind === 'folder')}</D:href></D:lockroot></D:activelock>`
  );
}
