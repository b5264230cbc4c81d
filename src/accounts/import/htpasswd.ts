import { entryLines } from '../../formats/lines.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import type { UserSheet } from './user-sheet.js';
import { looksLikeHash } from './stored-hash.js';

const SHADOW_LINE = /^[^:]+:[^:]*(?::-?\d*){7}(?:[\s#]|$)/;
const MAX_HASH_LENGTH = 1000;

/** YAML and htgroup have their colons too, so there must be a hash, and no sign of YAML. */
export function looksLikeHtpasswd(text: string, extraAlgorithms: string[]): boolean {
  const lines = entryLines(text).map((line) => line.text);
  const accounts = lines.filter((line) => /^[^,;:]*:/.test(line));
  const hasHash = (line: string): boolean =>
    looksLikeHash(line.split(':')[1]?.trim().slice(0, MAX_HASH_LENGTH) ?? '', extraAlgorithms);
  const isYaml = lines.some((line) => /^\s*(?:- |password: |hash: |---)/.test(line));
  return !isYaml && accounts.length * 2 >= lines.length && accounts.some(hasHash);
}

/** Also reads /etc/shadow, which differs only in the numbers that follow the hash. */
export function htpasswdSheet(file: string, text: string): UserSheet {
  const lines = entryLines(text);
  const isShadow = lines.some((line) => SHADOW_LINE.test(line.text));
  const { values: rows, faults } = readRows(lines, ({ line, text: content }) => {
    // Apache and nginx both allow a comment after a second colon.
    const [username, hash, ...rest] = content.split(':').map((field) => field.trim());
    if (hash === undefined) throw new RowRefusal('The line is not of the form username:hash.');
    const third = isShadow ? rest[5] : rest.join(':');
    return { line, values: [username, hash, third].map((value) => value || undefined) };
  });
  const hasComments = rows.some(({ values }) => values[2] !== undefined);
  return {
    format: isShadow ? 'a shadow file' : 'an htpasswd file',
    place: file,
    headings: ['username', 'hash', ...(isShadow ? ['shadowExpire'] : hasComments ? ['comment'] : [])],
    rows,
    faults,
    notes: [],
  };
}
