import { FilewardenError } from '../../errors.js';
import { withChoices } from '../../formats/columns.js';
import { refuseForeignFormat } from '../../formats/foreign.js';
import { looksLikeJson, parseJson, withLines } from '../../formats/json-array.js';
import { looksLikeLdif } from '../../formats/ldif.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import { isMapping, sheetOf } from '../../formats/sheet.js';
import { findHeader } from '../../formats/table-header.js';
import { readTable } from '../../formats/table.js';
import { readTextFile } from '../../formats/text.js';
import type { RowFault } from '../../model/lists.js';
import { accountNameFault, foldName } from '../../model/names.js';
import { autheliaSheet, looksLikeAuthelia } from './authelia.js';
import { djangoSheet, isDjangoDump } from './django.js';
import { looksLikeHtgroup, readHtgroup } from './group-list.js';
import { htpasswdSheet, looksLikeHtpasswd } from './htpasswd.js';
import { keycloakSheet } from './keycloak.js';
import { ldapSheet } from './ldap.js';
import type { ListedUser, UserList, UserListOptions } from './listed-user.js';
import { readUserSheet, USER_HEADINGS, type UserSheet } from './user-sheet.js';

/** Reads a list of users in whichever format its content is, or an htgroup file. */
export async function readUserList(file: string, options: UserListOptions = {}): Promise<UserList> {
  const text = await readTextFile(file, options);
  if (text.trim() === '') throw new FilewardenError('invalid', `${file} is empty.`);
  refuseForeignFormat(file, text);
  const sheet = sheetIn(file, text, options);
  if (!sheet) {
    // Without a space after a colon, it is more likely a list of plain passwords.
    if (looksLikeHtgroup(text) && /: /.test(text)) return readHtgroup(file, text, options);
    throw unknownFormat(file);
  }
  const { users, faults, reading } = readUserSheet(sheet, options);
  const named = checkNames(users);
  return {
    users: named.values,
    faults: [...faults, ...named.faults].sort((a, b) => a.line - b.line),
    reading,
  };
}

export function unknownFormat(file: string): FilewardenError {
  return new FilewardenError(
    'invalid',
    `${file} is in no format that can be imported: a CSV table with a header, an htpasswd file of hashes, an htgroup file ` +
      "of users who exist, Django's dumpdata JSON, Authelia's user database, a Keycloak export, or LDIF. " +
      'For a table or a JSON array with other names in it, say which is which, as with --column username=login --column password_hash=secret.',
  );
}

function sheetIn(file: string, text: string, options: UserListOptions): UserSheet | undefined {
  if (looksLikeJson(text)) return sheetInJson(file, text, options);
  if (looksLikeLdif(text)) return ldapSheet(file, text);
  if (looksLikeAuthelia(text)) return autheliaSheet(file, text);
  const header = findHeader(text, { headings: withChoices(USER_HEADINGS, options), keys: ['username'] });
  if (header) return readTable(file, text, header);
  return looksLikeHtpasswd(text, options.extraAlgorithms ?? []) ? htpasswdSheet(file, text) : undefined;
}

function sheetInJson(file: string, text: string, { columns }: UserListOptions): UserSheet | undefined {
  const content = parseJson(file, text);
  if (isMapping(content) && 'realm' in content && Array.isArray(content.users))
    return keycloakSheet(file, withLines(content.users, text, 'users'));
  if (!Array.isArray(content)) return undefined;
  const items = withLines(content, text);
  if (isDjangoDump(items)) return djangoSheet(file, items);

  const records = items.flatMap(({ line, value }) => (isMapping(value) ? { line, fields: value } : []));
  if (columns?.username === undefined || records.length < items.length) return undefined;
  return { ...sheetOf(file, 'a JSON array', records), structured: true };
}

/** Names are not quoted: in a row whose cells have slipped, the name may be a password. */
function checkNames(users: ListedUser[]): { values: ListedUser[]; faults: RowFault[] } {
  const firstByName = new Map<string, ListedUser>();
  return readRows(users, (user) => {
    const usernameFault = accountNameFault(user.username);
    if (usernameFault) throw new RowRefusal(`The username ${usernameFault}.`);
    const groupFault = user.groups.map(accountNameFault).find((fault) => fault !== undefined);
    if (groupFault) throw new RowRefusal(`The name of a group ${groupFault}.`);

    const name = foldName(user.username);
    const earlier = firstByName.get(name);
    if (earlier) {
      // Skipping this row must not let in someone whom it shuts out.
      earlier.disabled ||= user.disabled;
      throw new RowRefusal(
        `The username is already on line ${earlier.line}, counting any case or Unicode form.`,
      );
    }
    const checked = {
      ...user,
      groups: [...new Map(user.groups.map((group) => [foldName(group), group])).values()],
    };
    firstByName.set(name, checked);
    return checked;
  });
}
