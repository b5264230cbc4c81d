import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { legacyHashers } from '../../src/accounts/login/legacy/hashers.js';
import { hashInWorker } from '../../src/accounts/login/legacy/worker.js';
import { readUserList } from '../../src/accounts/import/user-list.js';
import { toStoredHash } from '../../src/accounts/import/stored-hash.js';
import { userFixture } from '../support/saved-file.js';

// Made with htpasswd 2.4, with passlib and Werkzeug, and with Python's libraries in the forms that other programs store.
const KNOWN = ['hashes.json', 'other-hashes.json']
  .flatMap(
    (name) =>
      JSON.parse(readFileSync(userFixture(name), 'utf8')) as {
        kind: string;
        password: string;
        hash: string;
      }[],
  )
  .map((known) => ({
    ...known,
    stored: toStoredHash(known.hash, []),
    bytes: Buffer.byteLength(known.password),
  }));
const ONE_OF_EACH = [...new Map(KNOWN.map((known) => [known.kind, known])).values()];

function verify(password: string, hash: string): Promise<boolean> {
  const hasher = legacyHashers.find(({ algorithm }) => hash.startsWith(`${algorithm}$`));
  if (!hasher) throw new Error(`No hasher reads ${hash}`);
  return hasher.verify(password, hash);
}

describe('legacy hashers', () => {
  it.each(KNOWN)('accept only the right password of $bytes bytes for $kind', async ({ password, stored }) => {
    expect(await verify(password, stored)).toBe(true);
    expect(await verify(`x${password.slice(1)}`, stored)).toBe(false);
  });

  it.each(ONE_OF_EACH)('answer false for a damaged $kind hash', async ({ password, stored }) => {
    const damaged = [stored.slice(0, -1), `${stored}A`, `${stored}\n`, stored.replace(/[^$]+$/, '')];
    for (const hash of damaged) expect(await verify(password, hash)).toBe(false);
  });

  it.each(ONE_OF_EACH)('answer false to the shortest and longest passwords for $kind', async ({ stored }) => {
    expect(await verify('', stored)).toBe(false);
    expect(await verify('密'.repeat(1024), stored)).toBe(false);
  });

  it.each([
    ['django-users.json', 'ada', 'correct horse battery'],
    ['django-users.json', 'linus', 'short1'],
    ['users.htpasswd', 'bea', 'bcrypt password here'],
    ['users.htpasswd', 'max', 'apr1 password here'],
    ['users.htpasswd', 'sam', 'sha512 password here'],
  ])('accept the old password from %s for %s', async (file, name, password) => {
    const { users } = await readUserList(userFixture(file));
    expect(await verify(password, users.find((user) => user.username === name)?.passwordHash ?? '')).toBe(
      true,
    );
  });

  it('answer false to a hash that would never finish', async () => {
    expect(await verify('secret', `bcrypt$$2b$31$${'a'.repeat(53)}`)).toBe(false);
  });

  it('give each of many simultaneous logins its own answer', async () => {
    const answers = ONE_OF_EACH.map(({ password, stored }, index) =>
      verify(index % 2 ? password : 'no', stored),
    );
    expect(await Promise.all(answers)).toEqual(ONE_OF_EACH.map((_, index) => index % 2 === 1));
  });

  it('let the event loop turn while a hash is computed', async () => {
    const hashing = verify('secret', `bcrypt$$2b$10$${'a'.repeat(53)}`);
    expect(await Promise.race([hashing, setImmediate('turned')])).toBe('turned');
    await hashing;
  });

  it('carry on after the worker thread fails', async () => {
    await expect(hashInWorker('bcrypt', 'secret', 'not a salt')).rejects.toThrow();
    expect(await hashInWorker('apr1', 'secret', '$apr1$salt$')).toMatch(/^\$apr1\$salt\$.{22}$/);
  });
});
