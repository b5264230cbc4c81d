import { NO_PASSWORD, type UserRow } from '../../db/account-tables.js';
import type { Changes } from '../../db/changes.js';
import type { Sql } from '../../db/database.js';
import { rowsRefused } from '../../formats/row-fault.js';
import { OPERATOR } from '../../model/actor.js';
import type { ImportOptions, ImportReport, RowFault } from '../../model/lists.js';
import { foldName } from '../../model/names.js';
import { quoted } from '../../model/quote.js';
import { ensureGroup, setMembership } from '../groups.js';
import type { Passwords } from '../login/passwords.js';
import { insertUser } from '../users.js';
import { readGroupList } from './group-list.js';
import type { ListedGroup, ListedUser, UserList } from './listed-user.js';
import { readUserList, unknownFormat } from './user-list.js';

interface Parts {
  database: Sql;
  changes: Changes;
  passwords: Passwords;
}

/** Imports every row or none, unless `skipFaults` lets the good ones in alone. */
export async function importUsers(
  parts: Parts,
  file: string,
  options: ImportOptions = {},
): Promise<ImportReport> {
  const list = await readUserList(file, { ...options, extraAlgorithms: parts.passwords.algorithms });
  const existing = await namesIn(parts.database, 'users');
  // Any lines of the form "key: value" pass for an htgroup file. The names in a real one are those of users.
  if (list.groups?.every(({ members }) => !members.some((member) => existing.has(foldName(member)))))
    throw unknownFormat(file);
  return importList(parts, file, list, existing, options);
}

/** Creates the groups that are missing, and adds members. It removes nobody, and creates no user. */
export async function importGroups(
  parts: Parts,
  file: string,
  options: ImportOptions = {},
): Promise<ImportReport> {
  return importList(
    parts,
    file,
    await readGroupList(file, options),
    await namesIn(parts.database, 'users'),
    options,
  );
}

async function importList(
  parts: Parts,
  file: string,
  list: UserList,
  existing: Set<string>,
  { skipFaults, dryRun }: ImportOptions,
): Promise<ImportReport> {
  const faults: RowFault[] = [...list.faults];
  const users = list.users.filter(({ line, username }) => {
    const isTaken = existing.has(foldName(username));
    if (isTaken) faults.push({ line, cause: `The username ${JSON.stringify(username)} is taken.` });
    return !isTaken;
  });
  const listedGroups = (list.groups ?? []).map(({ line, name, members }) => ({
    line,
    name,
    members: members.filter((member) => {
      const exists = existing.has(foldName(member));
      if (!exists) faults.push({ line, cause: `There is no user named ${quoted(member)}.` });
      return exists;
    }),
  }));
  if (faults.length > 0 && !skipFaults)
    throw rowsRefused(
      `Nothing was imported from ${file}. Mend these rows, or skip them:`,
      faults,
      list.reading,
    );

  const ofUsers = users.flatMap(({ line, username, groups }) =>
    groups.map((name) => ({ line, name, members: [username] })),
  );
  const groups = merged([...listedGroups, ...ofUsers], await namesIn(parts.database, 'groups'));
  if (!dryRun) await store(parts, users, groups);
  const named = (some: ListedUser[]): string[] => some.map(({ username }) => username);
  return {
    imported: named(users),
    skipped: faults.toSorted((a, b) => a.line - b.line),
    admins: named(users.filter(({ admin }) => admin)),
    disabled: named(users.filter(({ disabled }) => disabled)),
    withoutPassword: named(users.filter(({ passwordHash }) => passwordHash === NO_PASSWORD)),
    groups,
    reading: list.reading,
  };
}

async function namesIn(database: Sql, table: 'users' | 'groups'): Promise<Set<string>> {
  return new Set(await database(table).pluck<string[]>('folded_name'));
}

function merged(listed: ListedGroup[], existing: Set<string>): ImportReport['groups'] {
  const groups = new Map<string, { name: string; members: Set<string> }>();
  for (const { name, members } of listed) {
    const group = groups.get(foldName(name)) ?? { name, members: new Set() };
    for (const member of members) group.members.add(member);
    groups.set(foldName(name), group);
  }
  return Array.from(groups, ([key, { name, members }]) => ({
    name,
    existed: existing.has(key),
    members: [...members],
  }));
}

async function store(
  { changes, passwords }: Parts,
  users: ListedUser[],
  groups: ImportReport['groups'],
): Promise<void> {
  // Hashing comes first, so that the transaction stays short. Old passwords are not held to today's policy.
  const hashes = new Map<ListedUser, string | undefined>();
  for (const user of users)
    hashes.set(user, user.password === undefined ? user.passwordHash : await passwords.hash(user.password));

  await changes.commitAlone(OPERATOR, async (change) => {
    for (const [{ username, admin, disabled, createdAt }, hash = NO_PASSWORD] of hashes) {
      const row: Partial<UserRow> = { admin, disabled, password_hash: hash, created_at: createdAt };
      await insertUser(change, { ...row, username }, 'user.import');
    }
    for (const { name, members } of groups) {
      await ensureGroup(change, name);
      for (const member of members) await setMembership(change, name, member, true);
    }
  });
}
