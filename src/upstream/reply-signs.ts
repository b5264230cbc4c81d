// What the head of a reply to GET or HEAD shows about the thing at a path.
import { unescape } from 'node:querystring';
import { nameOf, parentOf } from '../model/paths.js';
import type { Reply } from './connection.js';

const PAGE_NAME = /\.[sx]?html?$/i;

export function isAbsence({ statusCode, headers }: Reply): boolean {
  // With MultiViews, Apache answers for a missing `report` with `report.pdf`, and marks that with TCN.
  return statusCode === 404 || statusCode === 410 || headers.tcn !== undefined;
}

export function isRedirect({ statusCode }: Reply): boolean {
  return statusCode >= 300 && statusCode < 400 && statusCode !== 304;
}

/** Most servers redirect a folder's name to the name with a slash. Old ones do not escape it. */
export function redirectsToFolder(path: string, reply: Reply): boolean {
  const location = Buffer.from(reply.headers.location ?? '', 'latin1').toString();
  const end = `${nameOf(path)}/`;
  return isRedirect(reply) && (location.endsWith(end) || unescape(location).endsWith(end));
}

/** npm's `serve` redirects `/page.html` to `/page`. Gives the path that it serves the page at. */
export function cleanPathOf(path: string, reply: Reply): string | undefined {
  if (!isRedirect(reply) || !path.endsWith('.html') || redirectsToFolder(path, reply)) return undefined;
  return nameOf(path) === 'index.html' ? `${parentOf(path)}/` : path.slice(0, -'.html'.length);
}

/** A server gives a date or a tag for what it reads from a disk, and rarely for what it makes up. */
export function hasValidator({ headers }: Reply): boolean {
  return headers.etag !== undefined || headers['last-modified'] !== undefined;
}

/** Whether a success could be a folder's index, or a page that the server chose in place of a missing file. */
export function mayBeStandIn(path: string, reply: Reply): boolean {
  const type = reply.headers['content-type']?.toLowerCase() ?? '';
  // A reply in several ranges does not say in its head what they are ranges of.
  if (type.startsWith('multipart/byteranges')) return true;
  if (type.startsWith('text/html')) return !hasValidator(reply) || !PAGE_NAME.test(path);
  return (
    type.startsWith('httpd/unix-directory') || (type.startsWith('application/json') && !hasValidator(reply))
  );
}

/** All the marks of content that is read from a disk. No server is known to give them to a folder. */
export function isPlainlyAFile(path: string, reply: Reply): boolean {
  const marks = ['etag', 'accept-ranges', 'content-length', 'content-type'] as const;
  const marked = marks.every((name) => reply.headers[name] !== undefined);
  return reply.statusCode === 200 && marked && !isAbsence(reply) && !mayBeStandIn(path, reply);
}

export function isSameFile(one: Reply, other: Reply): boolean {
  const marks = ['etag', 'last-modified', 'content-length'] as const;
  return (
    one.statusCode === other.statusCode &&
    hasValidator(one) &&
    marks.every((name) => one.headers[name] === other.headers[name])
  );
}
