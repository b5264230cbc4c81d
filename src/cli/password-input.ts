import { text } from 'node:stream/consumers';
import { FilewardenError } from '../errors.js';

/** A password is never taken as an argument, where other users of the machine and the shell's history would see it. */
export async function askNewPassword(fromStdin: boolean | undefined): Promise<string> {
  if (fromStdin) return (await text(process.stdin)).replace(/\r?\n$/, '');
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
