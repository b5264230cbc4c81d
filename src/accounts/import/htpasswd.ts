import { filledLines, type Line } from '../../formats/lines.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import type { UserRows } from './listed-user.js';
import { toStoredHash } from './stored-hash.js';

export function looksLikeHtpasswd(text: string): boolean {
  const lines = accountLines(text);
  return lines.filter((line) => /^[^,;:]*:/.test(line.text)).length * 2 >= lines.length;
}

export function readHtpasswdUsers(text: string, extraAlgorithms: string[]): UserRows {
  return readRows(accountLines(text), ({ line, text: content }) => {
    // Apache and nginx both allow a comment after a second colon.
    const [username = '', hash] = content.split(':').map((field) => field.trim());
    if (hash === undefined) throw new RowRefusal('The line is not of the form username:hash.');
    const passwordHash = toStoredHash(hash, extraAlgorithms);
    return { line, username, passwordHash, admin: false, disabled: false, groups: [] };
  });
}

function accountLines(text: string): Line[] {
  return filledLines(text).filter((line) => !line.text.trimStart().startsWith('#'));
}
