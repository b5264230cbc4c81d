import { FilewardenError } from '../../errors.js';
import { RowRefusal } from '../../formats/row-fault.js';
import { findHeader, type Header, type TableShape } from '../../formats/table-header.js';
import { readTable, type TableRow } from '../../formats/table.js';
import type { ListedUser, UserRows } from './listed-user.js';
import { looksLikeHash, toStoredHash } from './stored-hash.js';

const PASSWORD_COLUMNS = ['password_hash', 'password', 'plain_password'] as const;

type Column = 'username' | (typeof PASSWORD_COLUMNS)[number] | 'admin' | 'active' | 'disabled' | 'groups';
type Cells = TableRow<Column>['cells'];

const SHAPE: TableShape<Column> = {
  headings: {
    username: [
      ['username'],
      ['user', 'login', 'loginname', 'account', 'accountname'],
      ['name', 'email', 'emailaddress', 'mail'],
    ],
    password_hash: [
      ['passwordhash', 'hash', 'hashedpassword', 'encryptedpassword', 'passworddigest', 'pwhash'],
    ],
    password: [['password', 'pass', 'passwd', 'pwd', 'pw', 'initialpassword']],
    plain_password: [['plainpassword', 'plaintextpassword']],
    admin: [['admin', 'isadmin', 'administrator', 'superuser', 'issuperuser']],
    active: [['active', 'isactive', 'enabled', 'isenabled'], ['status']],
    disabled: [['disabled', 'isdisabled', 'inactive', 'locked', 'blocked', 'suspended']],
    groups: [
      ['groups', 'group', 'memberof'],
      ['teams', 'team'],
    ],
  },
  keys: ['username'],
};

// Spreadsheets write TRUE and FALSE in the language of their owner.
const YES = ['yes', 'y', 'true', 't', '1', 'on', 'ja', 'wahr', 'oui', 'vrai', 'sí', 'si', 'verdadero'];
const NO = ['no', 'n', 'false', 'f', '0', 'off', 'nein', 'falsch', 'non', 'faux', 'falso'];
const DISABLED = ['disabled', 'inactive', 'locked', 'blocked', 'suspended'];
const ENABLED = ['active', 'enabled'];

// An x cannot mark the active users, because an empty cell means active too.
const SPELLINGS = {
  admin: { yes: [...YES, 'x', 'admin'], no: [...NO, '-'] },
  active: { yes: [...YES, ...ENABLED], no: [...NO, ...DISABLED] },
  disabled: { yes: [...YES, 'x', ...DISABLED], no: [...NO, '-', ...ENABLED] },
};

const USE_PLAIN_COLUMN = 'If it is the password itself, put it in a column named "plain_password".';

export function findUserHeader(text: string): Header<Column> | undefined {
  return findHeader(text, SHAPE);
}

export function readCsvUsers(
  file: string,
  text: string,
  header: Header<Column>,
  extraAlgorithms: string[],
): UserRows {
  if (!PASSWORD_COLUMNS.some((column) => header.places.has(column))) {
    throw new FilewardenError(
      'invalid',
      `${file}, line ${header.line}: the header has no "password" or "password_hash" column. ` +
        'Add one, and leave it empty for users who have no password yet.',
    );
  }
  return readTable(file, text, header, ({ line, cells }) => ({
    line,
    username: cells.username?.trim() ?? '',
    ...readCredential(cells, extraAlgorithms),
    admin: readFlag(cells, 'admin') ?? false,
    disabled: readFlag(cells, 'disabled') === true || readFlag(cells, 'active') === false,
    groups: (cells.groups ?? '')
      .split(/[,;|\n]/)
      .map((group) => group.trim())
      .filter((group) => group !== ''),
  }));
}

function readCredential(
  cells: Cells,
  extraAlgorithms: string[],
): Pick<ListedUser, 'password' | 'passwordHash'> {
  if (PASSWORD_COLUMNS.filter((column) => column in cells).length > 1) {
    throw new RowRefusal('The row fills more than one password column. Keep one.');
  }
  const { password, plain_password: plain, password_hash: hash = '' } = cells;
  if (plain !== undefined) return { password: plain };
  if (password === undefined) return { passwordHash: toStoredHash(hash.trim(), extraAlgorithms) };
  return readPasswordOrHash(password, extraAlgorithms);
}

/** A hash that was taken for a password would let in anyone who has seen the list, and lock its owner out. */
function readPasswordOrHash(
  value: string,
  extraAlgorithms: string[],
): Pick<ListedUser, 'password' | 'passwordHash'> {
  const trimmed = value.trim();
  if (!looksLikeHash(trimmed, extraAlgorithms)) {
    if (value === trimmed) return { password: value };
    throw new RowRefusal(`The password starts or ends with a space. ${USE_PLAIN_COLUMN}`);
  }
  try {
    return { passwordHash: toStoredHash(trimmed, extraAlgorithms) };
  } catch (error) {
    throw error instanceof RowRefusal ? new RowRefusal(`${error.message} ${USE_PLAIN_COLUMN}`) : error;
  }
}

function readFlag(cells: Cells, column: keyof typeof SPELLINGS): boolean | undefined {
  const word = cells[column]?.trim().toLowerCase();
  if (word === undefined) return undefined;
  if (SPELLINGS[column].yes.includes(word)) return true;
  if (SPELLINGS[column].no.includes(word)) return false;
  throw new RowRefusal(`The "${column}" cell is neither yes nor no.`);
}
