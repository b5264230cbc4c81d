// NIST SP 800-63B-4: length and a blocklist, with no rules about which characters to use.
import { FilewardenError } from '../../errors.js';
import { foldName } from '../../model/names.js';

export const MAX_PASSWORD_LENGTH = 1024;

const SEQUENCES = [
  '01234567890123456789012345678901234567890',
  'abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz',
  '1234567890qwertyuiopasdfghjklzxcvbnm',
  '1qaz2wsx3edc4rfv5tgb6yhn7ujm8ik9ol0p',
  '1q2w3e4r5t6y7u8i9o0p',
].flatMap((sequence) => [sequence, Array.from(sequence).toReversed().join('')]);

let commonPasswords: Promise<Set<string>> | undefined;

export async function checkNewPassword(password: string, username: string, minLength: number): Promise<void> {
  const fault = await faultOf(password, username, minLength);
  if (fault) throw new FilewardenError('invalid', `The password ${fault}.`);
}

async function faultOf(password: string, username: string, minLength: number): Promise<string | undefined> {
  const { length } = Array.from(password.normalize('NFC'));
  if (length < minLength)
    return `must have at least ${minLength} characters; a few unrelated words work well`;
  if (length > MAX_PASSWORD_LENGTH) return `must have at most ${MAX_PASSWORD_LENGTH} characters`;

  const folded = foldName(password);
  const unit = /^(.+?)\1+$/su.exec(folded)?.[1] ?? folded;
  const stem = unit.replace(/[\d\p{P}\p{S}\s]+$/u, '');
  if (unit !== folded && Array.from(unit).length < 8)
    return 'only repeats a few characters, which is easy to guess';
  if (SEQUENCES.some((sequence) => sequence.includes(unit)))
    return 'is a common sequence, which is easy to guess';
  if ([unit, stem].some((word) => word === foldName(username) || word === 'filewarden')) {
    return "is made from the username or this service's name, which is easy to guess";
  }
  commonPasswords ??= import('@zxcvbn-ts/language-common').then(
    (lists) => new Set(lists.dictionary['passwords-common']),
  );
  const common = await commonPasswords;
  const easyTail = SEQUENCES.some((sequence) =>
    sequence.includes(unit.slice(stem.length).replace(/\D/g, '')),
  );
  if (common.has(folded) || common.has(unit) || (common.has(stem) && easyTail)) {
    return 'is on a list of commonly used passwords';
  }
  return undefined;
}
