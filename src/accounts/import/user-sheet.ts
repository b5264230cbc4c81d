import { FilewardenError } from '../../errors.js';
import { isSqlNull, looksLikeNull, yesOrNo } from '../../formats/cells.js';
import {
  cellsOf,
  type Headings,
  headingsFound,
  matchColumns,
  placeColumns,
  plainHeading,
  readingOf,
} from '../../formats/columns.js';
import { inWords } from '../../formats/lines.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import type { Sheet, SheetRow } from '../../formats/sheet.js';
import { parseMoment } from '../../model/expiry.js';
import { quoted } from '../../model/quote.js';
import { isSurelyTooLong } from '../login/password-policy.js';
import {
  chosenBlockingColumn,
  findBlockingColumns,
  isBlocked,
  notesOnBlocking,
  refuseIfInDoubt,
} from './blocking.js';
import { PASSWORD_COLUMNS, readCredential } from './credential.js';
import type { ListedUser, UserList, UserListOptions } from './listed-user.js';
import { namesIn } from './name-list.js';
import { isLockedHash, looksLikeHash } from './stored-hash.js';

const REMARK =
  /^(?:#|\/\/)\s|^(?:(?:grand |sub)?total|sum)(?:$|:)|^(?:exported|generated|source|notes?|end of)[ :]/i;
const BLOCKING_COLUMNS = ['active', 'disabled', 'expires'] as const;

export type UserColumn =
  | (typeof PASSWORD_COLUMNS)[number]
  | (typeof BLOCKING_COLUMNS)[number]
  | 'username'
  | 'admin'
  | 'groups'
  | 'created';

export const USER_HEADINGS: Headings<UserColumn> = {
  username: [
    ['username'],
    ['user', 'login', 'loginname', 'account', 'accountname'],
    ['userlogin', 'samaccountname', 'benutzername'],
    ['name', 'email', 'emailaddress', 'mail'],
    ['uid'],
    ['userid'],
    ['useremail', 'userprincipalname'],
  ],
  password_hash: [
    ['passwordhash', 'hash', 'hashedpassword', 'encryptedpassword', 'passworddigest', 'pwhash'],
    ['userpass', 'cryptedpassword', 'passhash', 'pwdhash', 'passwdhash'],
  ],
  password: [
    ['password', 'pass', 'passwd', 'pwd', 'pw', 'initialpassword'],
    ['userpassword', 'passwort', 'kennwort'],
  ],
  plain_password: [['plainpassword', 'plaintextpassword']],
  admin: [['admin', 'isadmin', 'administrator', 'superuser', 'issuperuser']],
  groups: [
    ['groups', 'group', 'memberof'],
    ['teams', 'team'],
  ],
  // These are read only when chosen. blocking.ts finds the usual ones, of which a sheet may have several.
  active: [],
  disabled: [],
  expires: [],
  created: [],
};

/** A sheet of users, and what its format tells about it. */
export interface UserSheet extends Sheet {
  /** In place of the usual headings. */
  known?: Partial<Headings<UserColumn>>;
  /** Set where no cell can have slipped, so that a name is not a password and may be quoted. */
  structured?: boolean;
}

export function readUserSheet(sheet: UserSheet, options: UserListOptions): UserList {
  const places = placeUserColumns(sheet, options);
  const passedOver = (options.ignoreColumns ?? []).map(plainHeading);
  const heeded = [...sheet.headings.entries()]
    .filter(([, heading]) => !passedOver.includes(plainHeading(heading)))
    .map(([place]) => place);
  // The admins' column may hold roles, and "banned" may be one of them.
  const mayBlock = heeded.filter(
    (place) => place === places.get('admin') || ![...places.values()].includes(place),
  );
  const found = findBlockingColumns(sheet, mayBlock);
  const unread = mayBlock.filter(
    (place) => !found.some((column) => column.place === place && !column.inPart),
  );
  const blocking = [
    ...found,
    ...BLOCKING_COLUMNS.flatMap((as) =>
      places.has(as) ? chosenBlockingColumn(as, places.get(as) ?? 0) : [],
    ),
  ];

  const { extraAlgorithms = [] } = options;
  const isHash = (cell = ''): boolean => !isSurelyTooLong(cell) && looksLikeHash(cell, extraAlgorithms);
  const amongHashes = sheet.rows.some((row) => isHash(cellsOf(row, places).password));
  const readUser = (row: SheetRow): ListedUser => {
    const cells = cellsOf(row, places);
    if (isSqlNull(cells.username ?? '')) throw new RowRefusal("The username is a database's null.");
    const [first = '', ...rest] = row.values.map((cell) => cell?.trim() ?? '');
    if (!sheet.structured && REMARK.test(first) && rest.every((cell) => /^[\d.,]*$/.test(cell)))
      throw new RowRefusal('The row looks like a remark or a total, not a user. Remove it.');
    const credential = readCredential(cells, extraAlgorithms, amongHashes);
    // A surplus cell that is empty passes for a stray delimiter. It is also what Nextcloud's 3|$argon2id$… leaves.
    const isLong = row.values.length > sheet.headings.length;
    if (
      isLong &&
      credential.password !== undefined &&
      row.values.some((cell) => cell?.includes('$') && isHash(cell))
    )
      throw new RowRefusal(
        'The row has more cells than the header, and a hash seems to have slipped out of its column. Export it with quotes, as CSV.',
      );
    if (sheet.structured && /^(?:true|false)$/.test(cells.password ?? ''))
      throw new RowRefusal('The password is a yes or a no, not text.');
    const disabled =
      [cells.password_hash, cells.password].some((cell = '') => isLockedHash(cell.trim())) ||
      isBlocked(sheet, row, blocking);
    if (!disabled) refuseIfInDoubt(sheet, row, unread);
    return {
      line: row.line,
      username: cells.username?.trim() ?? '',
      ...credential,
      admin: isAdmin(cells.admin, options.columns?.admin !== undefined),
      disabled,
      ...(cells.created && !looksLikeNull(cells.created) && { createdAt: timeIn(cells.created) }),
      groups: namesIn(cells.groups),
    };
  };
  const { values: users, faults } = readRows(sheet.rows, (row) =>
    naming(sheet.structured ? cellsOf(row, places).username : undefined, () => readUser(row)),
  );

  const reading = readingOf(sheet, [
    ...places,
    ...found.map(({ as, place }): [string, number] => [as, place]),
  ]);
  const nameHeading = sheet.headings[places.get('username') ?? 0] ?? '';
  if (
    !options.columns?.username &&
    !USER_HEADINGS.username.slice(0, 3).flat().includes(plainHeading(nameHeading))
  )
    reading.notes.push(
      `People will log in with their ${quoted(nameHeading)}. To choose another, pass --column username=HEADING.`,
    );
  if (blocking.length === 0) reading.notes.push('No column is used to tell who is blocked.');
  reading.notes.push(...notesOnBlocking(sheet, found));
  if (blocking.some(({ as }) => as === 'expires'))
    reading.notes.push('Accounts that have expired are disabled. The others will not expire here.');
  const plain = users.filter(({ password }) => password !== undefined);
  if (plain.length > 0 && places.has('password'))
    reading.notes.push(`Took the password for plain text on ${inWords(plain)}.`);
  return { users, faults: [...sheet.faults, ...faults], reading };
}

/** A line number is of little use in a dump, which may be all on one line. */
export function naming<Value>(username: unknown, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof RowRefusal) || typeof username !== 'string') throw error;
    throw new RowRefusal(`User ${quoted(username)}: ${error.message}`);
  }
}

function placeUserColumns(sheet: UserSheet, options: UserListOptions): Map<UserColumn, number> {
  const headings = { ...USER_HEADINGS, ...sheet.known };
  // Beside a salt stand hashes, and a short one could pass for a password.
  if (sheet.headings.some((heading) => /^(?:user|password|pass|pw)?salt$/.test(plainHeading(heading)))) {
    headings.password_hash = [...headings.password_hash, ...headings.password];
    headings.password = [];
  }
  const places = placeColumns(sheet, headings, options);
  const lacks = (what: string, fix: string): FilewardenError =>
    new FilewardenError(
      'invalid',
      `${sheet.place}: the header has no ${what} column. ${headingsFound(sheet)} ${fix}`,
    );
  if (!places.has('username')) throw lacks('"username"', 'Name one with --column username=HEADING.');

  const evenIfIgnored = matchColumns(sheet.headings, headings);
  if (
    !sheet.structured &&
    !PASSWORD_COLUMNS.some((column) => places.has(column) || evenIfIgnored.has(column))
  ) {
    throw lacks(
      '"password" or "password_hash"',
      'Name one, as with --column password_hash=HEADING. Or add one, and leave it empty for users who have no password yet.',
    );
  }
  return places;
}

/** @param chosen whether the column was named by the caller, and so may hold roles, of which only some are admins */
function isAdmin(cell: string | undefined, chosen: boolean): boolean {
  const word = cell?.trim() ?? '-';
  if (word === '-' || looksLikeNull(word)) return false;
  const answer = /^(?:x|admin|administrator|superuser)$/i.test(word) || yesOrNo(word);
  if (answer === undefined && !chosen) throw new RowRefusal('The "admin" cell is neither yes nor no.');
  return answer ?? false;
}

function timeIn(cell: string): Date {
  const time = parseMoment(cell, { zone: 'Z' });
  if (!time) throw new RowRefusal('The time of creation is not one such as 2030-01-31T17:00:00Z.');
  return time;
}
