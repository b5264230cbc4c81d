// For a server that mints ids but stores each upload under its file name, where one user's `notes.txt` would
// replace another's. The server gets the name behind a random prefix, which users never see.
import { randomBytes } from 'node:crypto';
import { extname } from 'node:path';
import { MAX_NAME_BYTES } from '../model/paths.js';

const PREFIX = String.raw`fw[\da-f]{16}_`;
const AT_START = new RegExp(`^${PREFIX}`);
const IN_JSON = new RegExp(String.raw`(?<!\\)"${PREFIX}`, 'g');
const IN_DISPOSITION = new RegExp(`(filename\\*?=(?:"|[\\w-]+'[\\w-]*')?)${PREFIX}`, 'gi');
const LONGEST_EXTENSION = 16;

/** The extension stays, as servers tell the type by it. What would make the name too long for a disk goes. */
export function uniqueName(name: string): string {
  const prefix = `fw${randomBytes(8).toString('hex')}_`;
  const extension = extname(name).length > LONGEST_EXTENSION ? '' : extname(name);
  const stem = name.slice(0, name.length - extension.length);
  const room = new Uint8Array(MAX_NAME_BYTES - Buffer.byteLength(prefix + extension));
  return prefix + stem.slice(0, new TextEncoder().encodeInto(stem, room).read) + extension;
}

export function ownNameOf(stored: string): string {
  return stored.replace(AT_START, '');
}

/** Only a string that starts with a unique name changes, so a URL that holds one stays true. */
export function withOwnNames(json: string): string {
  return json.replace(IN_JSON, '"');
}

export function dispositionWithOwnName(disposition: string): string {
  return disposition.replace(IN_DISPOSITION, '$1');
}
