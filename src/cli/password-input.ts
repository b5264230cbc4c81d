import { buffer } from 'node:stream/consumers';
import { FilewardenError } from '../errors.js';
import { filledLines } from '../formats/lines.js';
import { decode } from '../formats/text.js';
import { warn } from './output.js';

/** A password is never taken as an argument, where other users of the machine and the shell's history would see it. */
export async function askNewPassword(fromStdin: boolean | undefined): Promise<string> {
  if (fromStdin) return passwordIn(await buffer(process.stdin), warn);
  if (!process.stdin.isTTY) {
    throw new FilewardenError(
      'invalid',
      'There is no terminal to ask for the password. Pipe it in, with --password-stdin.',
    );
  }
  const { default: prompt } = await import('@inquirer/password');
  const context = { output: process.stderr };
  const password = await prompt({ message: 'New password:' }, context);
  if (password === (await prompt({ message: 'Once more:' }, context))) return password;
  throw new FilewardenError('invalid', 'The two passwords differ.');
}

/** A password that was read wrongly would be one that nobody can type. */
export function passwordIn(bytes: Buffer, notify: (sentence: string) => void): string {
  const [first, ...more] = filledLines(decode('Standard input', bytes).replace(/^\uFEFF+/, ''));
  if (more.length > 0)
    throw new FilewardenError('invalid', 'Standard input has several lines. Give it the password alone.');
  const password = first?.text.replace(/\r\r?$/, '') ?? '';
  if (/^\s|\s$|[\p{Cc}\p{Cf}\u00A0]/u.test(password))
    notify('The password has a space at one end, or an invisible character. That is kept as a part of it.');
  return password;
}
