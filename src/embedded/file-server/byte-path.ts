import { sep } from 'node:path';
import { FilewardenError } from '../../errors.js';

/**
 * A path or a name with one character for each byte. Names on disk need not be UTF-8, and this form keeps
 * them exact while `node:path` and string comparison still work on them.
 */
export type BytePath = string;

export function onDisk(path: BytePath): Buffer {
  return Buffer.from(path, 'latin1');
}

export function encodeName(name: BytePath): string {
  return name.replace(/[^\w.~-]/g, (byte) => `%${onDisk(byte).toString('hex').toUpperCase()}`);
}

/** The names that a request's path goes through. None of them can lead anywhere but downward. */
export function decodeNames(urlPath: string): BytePath[] {
  if (!urlPath.startsWith('/') || /%(?![\da-f]{2})/i.test(urlPath)) {
    throw new FilewardenError('invalid', 'The path is malformed.');
  }
  const names = urlPath.split('/').filter(Boolean).map(decodeName);
  if (names.some((name) => name === '.' || name === '..' || name.includes('\0') || hasSeparator(name))) {
    throw new FilewardenError('invalid', 'The path has a dot segment, an encoded slash or a NUL.');
  }
  return names;
}

function decodeName(segment: string): BytePath {
  return segment.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

function hasSeparator(name: BytePath): boolean {
  return name.includes('/') || name.includes(sep);
}
