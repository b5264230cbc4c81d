// Argon2 is slow on purpose, and the suites arrange a thousand users who all have one password.
import argon2 from 'argon2';
import { PASSWORD } from './client.js';

const { hash, verify } = argon2;
let known: Promise<string> | undefined;
let arranging = 0;
const isKnown = (password: string | Buffer) => arranging > 0 && password === PASSWORD;

Object.assign(argon2, {
  hash: (password: string, options: argon2.Options) =>
    isKnown(password) ? (known ??= hash(password, options)) : hash(password, options),
  verify: async (digest: string, password: string, options?: { secret?: Buffer }) =>
    (isKnown(password) && digest === (await known)) || verify(digest, password, options),
});

/** While `arrange` runs, PASSWORD gets a real hash that was made earlier, and matches it without the work. */
export async function withPasswordHashedOnce<Result>(arrange: () => Promise<Result>) {
  arranging += 1;
  try {
    return await arrange();
  } finally {
    arranging -= 1;
  }
}
