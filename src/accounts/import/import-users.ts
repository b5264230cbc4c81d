import { OPERATOR } from '../../model/actor.js';
import type { Changes } from '../../db/changes.js';
import { type RowFault, rowsRefused } from '../../formats/row-fault.js';
import type { Sql } from '../../db/database.js';
import { ensureGroup, setMembership } from '../groups.js';
import type { UserRow } from '../../db/account-tables.js';
import { foldName } from '../../model/names.js';
import type { Passwords } from '../login/passwords.js';
import { type ListedUser, readUserList } from './user-list.js';
import { insertUser } from '../users.js';

interface ImportReport {
  imported: string[];
  skipped: RowFault[];
}

/** Imports every row or none, unless `skipFaults` lets the good ones in alone. */
export async function importUsers(
  { database, changes, passwords }: { database: Sql; changes: Changes; passwords: Passwords },
  file: string,
  { skipFaults = false }: { skipFaults?: boolean } = {},
): Promise<ImportReport> {
  const list = await readUserList(file, { extraAlgorithms: passwords.algorithms });
  const taken = new Set(await database('users').pluck<string[]>('folded_name'));
  const faults = [...list.faults];
  const accepted = list.users.filter(({ line, username }) => {
    const isTaken = taken.has(foldName(username));
    if (isTaken) faults.push({ line, cause: `The username ${JSON.stringify(username)} is taken.` });
    return !isTaken;
  });
  if (faults.length > 0 && !skipFaults) {
    throw rowsRefused(`Nothing was imported from ${file}. Mend these rows, or skip them:`, faults);
  }

  // Hashing comes first, so that the transaction stays short. Old passwords are not held to today's policy.
  const hashes = new Map<ListedUser, string | undefined>();
  for (const user of accepted) {
    hashes.set(user, user.password === undefined ? user.passwordHash : await passwords.hash(user.password));
  }
  await changes.commit(OPERATOR, async (change) => {
    for (const [{ username, admin, disabled, createdAt, groups }, hash = '!'] of hashes) {
      const row: Partial<UserRow> = { admin, disabled, password_hash: hash, created_at: createdAt };
      await insertUser(change, { ...row, username }, 'user.import');
      for (const group of groups) {
        await ensureGroup(change, group);
        await setMembership(change, group, username, true);
      }
    }
  });
  return {
    imported: accepted.map((user) => user.username),
    skipped: faults.toSorted((a, b) => a.line - b.line),
  };
}
