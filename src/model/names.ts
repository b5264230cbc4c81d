import { FilewardenError } from '../errors.js';
import { quoted } from './quote.js';

const MAX_LENGTH = 64;
// Invisible characters would let two accounts look alike; the others would break a URL or a Basic login.
const FORBIDDEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}/\\:]/u;

/** Combining marks, and the two half-width letters that become such. Normalising sorts a run in quadratic time. */
const MARK_RUNS = /[\p{M}\uFF9E\uFF9F]+/gu;
const LONGEST_SORTED_RUN = /.{256}/gu;
const GRAPHEME_JOINER = '\u034F';

export function hasMarkRunOver(text: string, limit: number): boolean {
  return text.match(MARK_RUNS)?.some((run) => Array.from(run).length > limit) ?? false;
}

/** The form in which names are compared, so that case and Unicode spelling make no difference. */
export function foldName(name: string): string {
  // Lower, upper, lower folds ß and ẞ to ss. Final sigma is the one letter whose lower case depends on its place.
  return withShortMarkRuns(name)
    .normalize('NFKC')
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replaceAll('ς', 'σ')
    .normalize('NFKC');
}

/** Unicode's stream-safe format (UAX #15), at a length of run that no name on a disk can reach. */
function withShortMarkRuns(text: string): string {
  return text.replace(MARK_RUNS, (run) => run.replace(LONGEST_SORTED_RUN, `$&${GRAPHEME_JOINER}`));
}

/** Why this cannot be the name of a user or a group, or undefined if it can. */
export function accountNameFault(name: string): string | undefined {
  if (name === '') return 'is empty';
  if (name.length > 2 * MAX_LENGTH || Array.from(name).length > MAX_LENGTH)
    return `is longer than ${MAX_LENGTH} characters`;
  const folded = foldName(name);
  if (FORBIDDEN.test(folded)) return 'holds a slash, a colon, or a control or invisible character';
  if (folded !== folded.trim()) return 'starts or ends with a space';
  if (folded === '.' || folded === '..') return 'is a dot segment';
  return undefined;
}

export function checkAccountName(name: string, what: 'username' | 'group name'): void {
  const fault = accountNameFault(name);
  if (fault) throw new FilewardenError('invalid', `The ${what} ${quoted(name)} ${fault}.`);
}

/** Windows drops trailing dots and spaces, and reads what follows a colon as a stream of the same file. */
export function nameOnWindows(name: string): string {
  const [beforeColon = ''] = name.split(':', 1);
  return beforeColon.replace(/(?<![. ])[. ]+$/, '');
}

/** The other ways to write a file's name. macOS takes accents apart, and most other systems do not. */
export function otherSpellings(name: string): string[] {
  return [...new Set([name.normalize('NFC'), name.normalize('NFD')])].filter((spelling) => spelling !== name);
}
