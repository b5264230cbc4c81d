import { chmod, chown, lchown, readdir, readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { ifExists } from '../if-exists.js';

export interface Account {
  uid: number;
  gid: number;
}

const NOBODY: Account = { uid: 65_534, gid: 65_534 };

/**
 * Postgres refuses to run as root. This finds root an account to run it as, and makes sure that the account
 * owns `folder`. Anyone else runs it as themselves, and gets `undefined`.
 */
export async function delegateFolder(folder: string): Promise<Account | undefined> {
  // Postgres refuses a folder that others can read, as a restored copy often is.
  await chmod(folder, 0o700);
  if (process.geteuid?.() !== 0) return undefined;
  const { uid, gid } = await stat(folder);
  if (uid !== 0) return { uid, gid };

  const account = await unprivilegedAccount();
  for (const entry of await readdir(folder, { recursive: true })) {
    await lchown(path.join(folder, entry), account.uid, account.gid);
  }
  // The folder itself goes last, so that an interrupted handover is done again.
  await chown(folder, account.uid, account.gid);
  return account;
}

async function unprivilegedAccount(): Promise<Account> {
  const passwd = (await ifExists(readFile('/etc/passwd', 'utf8'))) ?? '';
  return accountNamed('postgres', passwd) ?? accountNamed('nobody', passwd) ?? NOBODY;
}

function accountNamed(name: string, passwd: string): Account | undefined {
  const entry = new RegExp(`^${name}:[^:]*:(\\d+):(\\d+):`, 'm').exec(passwd);
  return entry ? { uid: Number(entry[1]), gid: Number(entry[2]) } : undefined;
}
