import { FilewardenError } from '../errors.js';

const MAX_LENGTH = 64;
// Invisible characters would let two accounts look alike; the others would break a URL or a Basic login.
const FORBIDDEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}/\\:]/u;

/** The form in which names are compared, so that case and Unicode spelling make no difference. */
export function foldName(name: string): string {
  // Lower, upper, lower folds ß and ẞ to ss. Final sigma is the one letter whose lower case depends on its place.
  return name
    .normalize('NFKC')
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .normalize('NFKC');
}

/** Why this cannot be the name of a user or a group, or undefined if it can. */
export function accountNameFault(name: string): string | undefined {
  const folded = foldName(name);
  if (name === '') return 'is empty';
  if (Array.from(name).length > MAX_LENGTH) return `is longer than ${MAX_LENGTH} characters`;
  if (FORBIDDEN.test(folded)) return 'holds a slash, a colon, or a control or invisible character';
  if (folded !== folded.trim()) return 'starts or ends with a space';
  if (folded === '.' || folded === '..') return 'is a dot segment';
  return undefined;
}

export function checkAccountName(name: string, what: 'username' | 'group name'): void {
  const fault = accountNameFault(name);
  if (fault) throw new FilewardenError('invalid', `The ${what} ${JSON.stringify(name)} ${fault}.`);
}
