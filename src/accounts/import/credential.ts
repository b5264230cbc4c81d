import { isSqlNull, looksLikeNull } from '../../formats/cells.js';
import type { Cells } from '../../formats/columns.js';
import { RowRefusal } from '../../formats/row-fault.js';
import { isSurelyTooLong, MAX_PASSWORD_LENGTH } from '../login/password-policy.js';
import { hashShapeOf } from './hash-shapes.js';
import type { ListedUser } from './listed-user.js';
import { algorithmOf, looksLikeHash, toStoredHash } from './stored-hash.js';

export const PASSWORD_COLUMNS = ['password_hash', 'password', 'plain_password'] as const;

type Credential = Pick<ListedUser, 'password' | 'passwordHash'>;

// Weak or rare. They are taken from a column of hashes, and not from one that may hold either.
const ONLY_AS_HASH = ['md5crypt', 'phpass', 'ldap_sha', 'pbkdf2_raw'];
// What people and programs write over a hash, so that no password matches.
const STAND_IN =
  /^(?:[!*].*|x+|0|false|(?:account[ _-]?)?(?:disabled|locked|blocked|banned|deleted|expired|inactive)|invalid|unusable|reset|ldap|sso|saml|oauth2?|oidc|external|not cached|no[ _-]?(?:password|login))$/i;
const ROUNDED_NUMBER = /^\d[.,]\d+E\+\d\d$/;
// How JSON holds the bytes of a hash, or a null that has a type.
const JSON_STRUCTURE = /^(?:\{(?:"[^"]+":.*)?\}|\[(?:\d+(?:, ?\d+){7,}|["{].*)?\])$/;
const USE_PLAIN_COLUMN = 'If it is the password itself, put it in a column named "plain_password".';

/** @param amongHashes whether the `password` of any row is a hash */
export function readCredential(
  cells: Cells<(typeof PASSWORD_COLUMNS)[number]>,
  extraAlgorithms: string[],
  amongHashes: boolean,
): Credential {
  const [hash, password] = [cells.password_hash, cells.password].map((cell) =>
    cell === undefined || looksLikeNull(cell) ? undefined : cell,
  );
  const plain = isSqlNull(cells.plain_password ?? '') ? undefined : cells.plain_password;
  const filled = [hash, password, plain].filter((cell) => cell !== undefined);
  if (filled.length > 1) throw new RowRefusal('The row fills more than one password column. Keep one.');
  if (filled.some(isSurelyTooLong))
    throw new RowRefusal(`The password is longer than ${MAX_PASSWORD_LENGTH} characters.`);
  if (filled.some((cell) => cell.trim().includes('\n')))
    throw new RowRefusal('The password runs over several lines. A stray quote may have joined some rows.');

  if (plain !== undefined) return { password: plain };
  if (password === undefined) return { passwordHash: toStoredHash(hash?.trim() ?? '', extraAlgorithms) };
  const credential = readPasswordOrHash(password, extraAlgorithms);
  if (amongHashes && STAND_IN.test(credential.password ?? ''))
    throw new RowRefusal(
      `Among hashes, this password looks like a mark for having none. If so, empty the cell. ${USE_PLAIN_COLUMN}`,
    );
  return credential;
}

function readPasswordOrHash(value: string, extraAlgorithms: string[]): Credential {
  const trimmed = value.trim();
  if (!looksLikeHash(trimmed, extraAlgorithms)) {
    if (value !== trimmed)
      throw new RowRefusal(`The password starts or ends with a space. ${USE_PLAIN_COLUMN}`);
    if (ROUNDED_NUMBER.test(value))
      throw new RowRefusal(
        `The password looks like a number that a spreadsheet has rounded. ${USE_PLAIN_COLUMN}`,
      );
    if (JSON_STRUCTURE.test(value))
      throw new RowRefusal(`The password is an object or a list, not text. ${USE_PLAIN_COLUMN}`);
    return { password: value };
  }
  try {
    if (!ONLY_AS_HASH.includes(algorithmOf(trimmed)))
      return { passwordHash: toStoredHash(trimmed, extraAlgorithms) };
    throw new RowRefusal(
      `The password looks like ${hashShapeOf(trimmed) ?? 'a hash'}. It can be imported from a column of hashes: pass --column password_hash=HEADING.`,
    );
  } catch (error) {
    throw error instanceof RowRefusal ? new RowRefusal(`${error.message} ${USE_PLAIN_COLUMN}`) : error;
  }
}
