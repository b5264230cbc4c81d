import { FilewardenError } from '../../errors.js';
import { looksLikeJson } from '../../formats/json-array.js';
import { readRows, RowRefusal, type RowFault } from '../../formats/row-fault.js';
import { readTextFile } from '../../formats/text.js';
import { accountNameFault, foldName } from '../../model/names.js';
import { findUserHeader, readCsvUsers } from './csv.js';
import { readDjangoUsers } from './django.js';
import { looksLikeHtpasswd, readHtpasswdUsers } from './htpasswd.js';
import type { ListedUser, UserRows } from './listed-user.js';

export type { ListedUser };

/**
 * Reads a Django dump, an htpasswd file or a CSV table, whichever the content is.
 * Hashes with a prefix in `extraAlgorithms` are taken as they are, for hashers that the host has added.
 */
export async function readUserList(
  file: string,
  { extraAlgorithms = [] }: { extraAlgorithms?: string[] } = {},
): Promise<{ users: ListedUser[]; faults: RowFault[] }> {
  const listed = readAnyFormat(file, await readTextFile(file), extraAlgorithms);
  const named = checkNames(listed.values);
  return { users: named.values, faults: [...listed.faults, ...named.faults].sort((a, b) => a.line - b.line) };
}

function readAnyFormat(file: string, text: string, extraAlgorithms: string[]): UserRows {
  if (text.trim() === '') throw new FilewardenError('invalid', `${file} is empty.`);
  if (looksLikeJson(text)) return readDjangoUsers(file, text, extraAlgorithms);
  const header = findUserHeader(text);
  if (header) return readCsvUsers(file, text, header, extraAlgorithms);
  if (looksLikeHtpasswd(text)) return readHtpasswdUsers(text, extraAlgorithms);
  throw new FilewardenError(
    'invalid',
    `${file} is not Django's dumpdata JSON, an htpasswd file, or a CSV table with a header. ` +
      'A table needs a "username" column, and a "password" or "password_hash" column.',
  );
}

/** Names are not quoted: in a row whose cells have slipped, the name may be a password. */
function checkNames(users: ListedUser[]): UserRows {
  const lineByName = new Map<string, number>();
  return readRows(users, (user) => {
    const usernameFault = accountNameFault(user.username);
    if (usernameFault) throw new RowRefusal(`The username ${usernameFault}.`);
    const groupFault = user.groups.map(accountNameFault).find((fault) => fault !== undefined);
    if (groupFault) throw new RowRefusal(`The name of a group ${groupFault}.`);

    const name = foldName(user.username);
    const earlier = lineByName.get(name);
    if (earlier !== undefined) {
      throw new RowRefusal(`The username is already on line ${earlier}, counting any case or Unicode form.`);
    }
    lineByName.set(name, user.line);
    return { ...user, groups: [...new Map(user.groups.map((group) => [foldName(group), group])).values()] };
  });
}
