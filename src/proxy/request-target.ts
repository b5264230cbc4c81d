import { FilewardenError } from '../errors.js';
import { MAX_URL_LENGTH } from '../http/origins.js';
import { segmentFault } from '../model/paths.js';

const PRINTABLE_ASCII = /^[!-~]*$/;
/** rclone asks for `./c:d`, so that `c:` is not read as a scheme. */
const DOT_BEFORE_COLON = /\/\.(?=\/[^/:]*:)/;

export interface RequestTarget {
  /** Decoded. A trailing slash gives an empty last one. */
  segments: string[];
  query: string;
}

/** Refuses a URL that is too long, or that is not a plain path and query. */
export function checkUrl(url: string): void {
  if (url.length > MAX_URL_LENGTH) {
    throw new FilewardenError('uri-too-long', `The URL is longer than ${MAX_URL_LENGTH} characters.`);
  }
  if (!url.startsWith('/') || url.includes('#') || !PRINTABLE_ASCII.test(url)) {
    throw new FilewardenError(
      'invalid',
      'The URL must be a percent-encoded path, with no host and no fragment.',
    );
  }
}

/** For a query that holds a name. URLSearchParams alone would quietly turn bytes that are not UTF-8 into another. */
export function strictParameters(query: string): URLSearchParams {
  decodeURIComponent(query);
  return new URLSearchParams(query);
}

/** Refuses, rather than normalises, whatever two servers could read in two ways. */
export function parseTarget(url: string): RequestTarget {
  const mark = url.indexOf('?');
  const encoded = (mark === -1 ? url : url.slice(0, mark)).replace(DOT_BEFORE_COLON, '').split('/');
  encoded.shift();
  const segments = encoded.map((part, position) => {
    const segment = part.includes('%') ? decodeURIComponent(part) : part;
    const fault = part === '' && position === encoded.length - 1 ? undefined : segmentFault(segment);
    if (fault) throw new FilewardenError('invalid', `A part of the path ${fault}.`);
    return segment;
  });
  return { segments, query: mark === -1 ? '' : url.slice(mark + 1) };
}
