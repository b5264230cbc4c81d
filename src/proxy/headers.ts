// Headers cross the gateway only if they are listed. A list of what to remove would have to know every
// spelling of every header that some server takes for an identity, a method or a URL.
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http';
import contentDisposition from 'content-disposition';
import { contentType } from 'mime-types';
import { canNameCharset, charsetIn } from '../display/charset.js';
import { informativeType, typeByName } from '../files/content.js';
import { parseHttpDate } from '../model/http-date.js';
import type { StoredFile } from '../model/stored-file.js';

export const REQUEST_HEADERS = [
  'accept',
  'accept-encoding',
  'accept-language',
  'if-match',
  'if-modified-since',
  'if-none-match',
  'if-range',
  'if-unmodified-since',
  'range',
  'user-agent',
];

export const RESPONSE_HEADERS = [
  'accept-ranges',
  'content-disposition',
  'content-encoding',
  'content-language',
  'content-length',
  'content-range',
  'content-type',
  'etag',
  'last-modified',
  'retry-after',
  'vary',
];

const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade)$/;
const NEVER_UPSTREAM =
  /^(authorization|cookie|host|expect|content-length|destination|forwarded|x-filewarden-identity|x-(forwarded|original|rewrite|real)-.*|.*method.*)$/;
const NEVER_DOWNSTREAM =
  /^(set-cookie2?|(content-)?location|refresh|cache-control|content-security-policy|x-content-type-options)$/;

export function canPassRequestHeader(name: string): boolean {
  return /^[a-z\d-]+$/.test(name) && !HOP_BY_HOP.test(name) && !NEVER_UPSTREAM.test(name);
}

export function canPassResponseHeader(name: string): boolean {
  return /^[a-z\d-]+$/.test(name) && !HOP_BY_HOP.test(name) && !NEVER_DOWNSTREAM.test(name);
}

/** The listed headers, less those that `Connection` marks as meant for one hop. */
export function pickHeaders(headers: IncomingHttpHeaders, names: readonly string[]): OutgoingHttpHeaders {
  const { connection = 'keep-alive' } = headers;
  const oneHop =
    connection === 'keep-alive'
      ? undefined
      : connection
          .toLowerCase()
          .split(',')
          .map((name) => name.trim());
  const picked: OutgoingHttpHeaders = {};
  for (const name of names) {
    const value = headers[name];
    if (value !== undefined && !oneHop?.includes(name)) picked[name] = value;
  }
  return picked;
}

/**
 * Puts dates into the one form that every server reads as GMT. A read loses a date that is invalid, which some
 * servers would guess at. A write keeps it, and If-Range may hold a tag: without them, more would be let through.
 */
export function standardizeDates(headers: OutgoingHttpHeaders, method: string): void {
  for (const name of ['if-modified-since', 'if-unmodified-since', 'if-range']) {
    if (headers[name] === undefined) continue;
    const time = parseHttpDate(String(headers[name]));
    if (!Number.isNaN(time)) headers[name] = new Date(time).toUTCString();
    else if (name !== 'if-range' && (method === 'GET' || method === 'HEAD')) delete headers[name];
  }
}

/** Gives a download the file's real name and type. The file server may know it only by its UUID. */
export function describeFile(headers: OutgoingHttpHeaders, file: StoredFile, asAttachment: boolean): void {
  const served = headers['content-type']?.toString();
  if (!served?.startsWith('multipart/byteranges')) {
    headers['content-type'] = typeOf(file, served);
  }
  // An upstream with its own ids may know a better name than the one it told us.
  if (file.path !== null || asAttachment || !headers['content-disposition']) {
    headers['content-disposition'] = disposition(file.name, asAttachment ? 'attachment' : 'inline');
  }
}

/** A text's charset is only what has been said of it, until `labelText` has seen its bytes. */
export function typeOf({ type, name }: StoredFile, served?: string): string {
  if (type) return contentType(type) || type;
  const said = informativeType(served);
  // Servers fall back on text/plain as readily as on octet-stream.
  const guess = (said?.startsWith('text/plain') ? undefined : said?.split(';', 1)[0]) ?? typeByName(name);
  if (served && (!guess || served.startsWith(guess)) && !said?.startsWith('text/')) return served;
  const chosen = guess ?? said ?? 'application/octet-stream';
  const charset = guess?.startsWith('text/') ? charsetIn(said) : undefined;
  if (charset) return `${chosen}; charset=${charset}`;
  // The server's silence leaves a page free to name its own encoding.
  return said === chosen && canNameCharset(chosen) ? chosen : contentType(chosen) || chosen;
}

function disposition(name: string, type: 'inline' | 'attachment'): string {
  if (/^[\w .()+,-]+$/.test(name)) return `${type}; filename="${name}"`;
  return contentDisposition(name, { type, fallback: name.replace(/[^ -~]/g, '_') });
}
