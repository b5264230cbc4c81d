// A path is held decoded, starts with a slash and does not end with one. Only `encodePath` makes URLs of it.
import { randomUUID } from 'node:crypto';

export const MAX_NAME_BYTES = 255;
export const MAX_PATH_BYTES = 2048;
export const MAX_DEPTH = 64;

/** nginx adds ten digits to the name of a file that it is still writing. A probe's name ends in what it tries. */
const OWN_NAME = /^\.?filewarden-((staging|removed|trash)-[\da-f-]{32,36}(\.\d{10})?$|probe-[\da-f-]{36})/i;

/** Why some server could read this as anything but one name in a folder, or undefined if none would. */
export function segmentFault(segment: string): string | undefined {
  if (segment === '') return 'is empty';
  if (segment === '.' || segment === '..') return 'is a dot segment';
  if (/[/\\]/.test(segment)) return 'holds a slash or a backslash';
  if (/\p{Cc}/u.test(segment)) return 'holds a control character';
  if (!segment.isWellFormed()) return 'is not valid Unicode';
  return undefined;
}

/** Why the registry cannot hold this path, or undefined if it can. */
export function pathFault(path: string): string | undefined {
  const segments = path.split('/').slice(1);
  const fault = segments.map(segmentFault).find(Boolean);
  if (fault) return `has a part that ${fault}`;
  if (segments.some(isOwnName)) return "is one of Filewarden's working files";
  if (segments.length > MAX_DEPTH) return `is more than ${MAX_DEPTH} levels deep`;
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `is longer than ${MAX_PATH_BYTES} bytes`;
  return undefined;
}

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/');
}

/** WebDAV wants a folder's path with a slash at its end. This gives the path as we hold it. */
export function withoutSlash(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** The top folder is the empty path. */
export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/'));
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The folder that holds the trash. It is one of the gateway's own names. */
export const TRASH_NAME = 'filewarden-trash-00000000-0000-0000-0000-000000000000';

/** A name for the gateway's own use, which nobody can create or adopt. */
export function ownName(purpose: 'staging' | 'removed' | 'probe'): string {
  return `filewarden-${purpose}-${randomUUID()}`;
}

/** A working file in the same folder as this path. */
export function stagingBeside(path: string): string {
  return `${parentOf(path)}/${ownName('staging')}`;
}

export function isOwnName(name: string): boolean {
  return OWN_NAME.test(name);
}
