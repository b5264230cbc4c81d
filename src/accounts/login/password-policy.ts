// NIST SP 800-63B-4: length and a blocklist, with no rules about which characters to use.
import { FilewardenError } from '../../errors.js';
import { foldName, hasMarkRunOver } from '../../model/names.js';

export const MAX_PASSWORD_LENGTH = 1024;

// As many code points as this can compose into one character.
const LONGEST_DECOMPOSITION = 4;
// The lookbehind keeps a run in the middle from being tried from each of its characters.
const TAIL = /(?<![\d\p{P}\p{S}\s])[\d\p{P}\p{S}\s]+$/u;

const SEQUENCES = [
  '01234567890123456789012345678901234567890',
  'abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz',
  '1234567890qwertyuiopasdfghjklzxcvbnm',
  '1qaz2wsx3edc4rfv5tgb6yhn7ujm8ik9ol0p',
  '1q2w3e4r5t6y7u8i9o0p',
].flatMap((sequence) => [sequence, Array.from(sequence).toReversed().join('')]);

let commonPasswords: Promise<Set<string>> | undefined;

/** Tells, without the cost of normalising it, that a text could not come out short enough for a password. */
export function isSurelyTooLong(password: string): boolean {
  return (
    password.length > MAX_PASSWORD_LENGTH * LONGEST_DECOMPOSITION ||
    hasMarkRunOver(password, MAX_PASSWORD_LENGTH + LONGEST_DECOMPOSITION)
  );
}

export async function checkNewPassword(password: string, username: string, minLength: number): Promise<void> {
  const fault = await faultOf(password, username, minLength);
  if (fault) throw new FilewardenError('invalid', `The password ${fault}.`);
}

async function faultOf(password: string, username: string, minLength: number): Promise<string | undefined> {
  const length = isSurelyTooLong(password) ? Infinity : Array.from(password.normalize('NFC')).length;
  if (length < minLength)
    return `must have at least ${minLength} characters; a few unrelated words work well`;
  if (length > MAX_PASSWORD_LENGTH) return `must have at most ${MAX_PASSWORD_LENGTH} characters`;

  const folded = foldName(password);
  const unit = repeatedUnit(folded);
  const stem = unit.replace(TAIL, '');
  if (unit !== folded && Array.from(unit).length < 8)
    return 'only repeats a few characters, which is easy to guess';
  if (SEQUENCES.some((sequence) => sequence.includes(unit)))
    return 'is a common sequence, which is easy to guess';
  if ([foldName(username), 'filewarden'].some((word) => word === unit || word === stem)) {
    return "is made from the username or this service's name, which is easy to guess";
  }
  commonPasswords ??= import('@zxcvbn-ts/language-common').then(
    (lists) => new Set(lists.dictionary['passwords-common']),
  );
  const common = await commonPasswords;
  const digits = unit.slice(stem.length).replace(/\D/g, '');
  const easyTail = SEQUENCES.some((sequence) => sequence.includes(digits));
  if (common.has(folded) || common.has(unit) || (common.has(stem) && easyTail)) {
    return 'is on a list of commonly used passwords';
  }
  return undefined;
}

/** The shortest text of which this is a whole number of copies. */
function repeatedUnit(text: string): string {
  for (let length = 1; length <= text.length / 2; length++) {
    if (text.length % length === 0 && text.startsWith(text.slice(length))) return text.slice(0, length);
  }
  return text;
}
