import type { IncomingHttpHeaders } from 'node:http';
import { FilewardenError } from '../errors.js';
import { parseHttpDate } from '../model/http-date.js';
import type { Stat } from '../upstream/client.js';

export type Preconditions = Pick<IncomingHttpHeaders, 'if-match' | 'if-none-match' | 'if-unmodified-since'>;

/** nginx and rclone ignore these headers on a write, so the gateway checks them while it holds the path. */
export function checkPreconditions(headers: Preconditions, current: Stat): void {
  const matches = (list: string): boolean => {
    if (list.trim() === '*') return current.kind !== 'missing';
    return hasAnyTag(current, list.split(','));
  };
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch, 'if-unmodified-since': since } = headers;

  const changed =
    ifMatch === undefined
      ? current.kind === 'file' && current.modifiedAt > parseHttpDate(since)
      : !matches(ifMatch);
  if (changed) throw new FilewardenError('precondition-failed', 'The file has changed since you read it.');
  if (ifNoneMatch !== undefined && matches(ifNoneMatch)) {
    throw new FilewardenError(
      'precondition-failed',
      'The file exists, and If-None-Match forbids replacing it.',
    );
  }
}

export function hasAnyTag(current: Stat, tags: readonly string[]): boolean {
  if (current.kind !== 'file' || current.etag === undefined) return false;
  const wanted = version(current.etag);
  // A header can list tens of thousands of tags, but only if they are too short to match.
  return tags.some((tag) => tag.length >= wanted.length && version(tag) === wanted);
}

/** Servers mark the tag of a fresh or compressed file as weak, and Apache adds the coding to it. */
function version(etag: string): string {
  return etag
    .trim()
    .replace(/^W\//, '')
    .replace(/-(gzip|br)"$/, '"');
}
