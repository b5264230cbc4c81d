import { randomBytes } from 'node:crypto';
import { type Caller, OPERATOR, requireLogin } from '../model/actor.js';
import type { Changes } from '../db/changes.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import type { UserRecord } from '../model/records.js';
import type { Sql } from '../db/database.js';
import type { Logins } from './login/logins.js';
import { showUser, type UserRow } from '../db/account-tables.js';
import type { Passwords } from './login/passwords.js';
import type { Throttle } from './login/throttle.js';
import { insertUser, newUserRow, storePassword } from './users.js';

interface Parts {
  database: Sql;
  changes: Changes;
  passwords: Passwords;
  logins: Logins;
  throttle: Throttle;
  settings: Settings;
}

/** What happens to accounts with no admin at hand. */
export class SelfService {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  requireRegistrationOpen(): void {
    if (this.#parts.settings.registration) return;
    throw new FilewardenError('forbidden', 'Registration is turned off. Ask an admin for an account.');
  }

  async register(username: string, password: string, address: string): Promise<UserRecord> {
    const { changes, passwords, throttle } = this.#parts;
    this.requireRegistrationOpen();
    await throttle.spend('register', address);
    const row = await newUserRow({ username, password }, passwords);
    return showUser(
      await changes.commit({ via: 'anonymous', address }, (change) =>
        insertUser(change, row, 'user.register'),
      ),
    );
  }

  async changePassword(caller: Caller, currentPassword: string, newPassword: string): Promise<void> {
    const { changes, logins, passwords } = this.#parts;
    requireLogin(caller);
    const wrong = new FilewardenError('forbidden', 'The current password is wrong.');
    const user = await logins.verifyUser(caller.username, currentPassword, caller.address ?? '');
    if (user?.id !== caller.userId) throw wrong;
    const hash = await passwords.hashNew(newPassword, user.username);

    await changes.commit(caller, async (change) => {
      // An admin's reset that came in while we hashed must win.
      const current = await change.sql<UserRow>('users').where('id', user.id).forUpdate().first();
      if (current?.password_updated_at.getTime() !== user.password_updated_at.getTime()) throw wrong;
      await storePassword(change, caller, user, hash, 'password.change');
    });
  }

  /** Creates `admin` if there are no users at all, and gives its password this once. */
  async createFirstAdmin(): Promise<{ username: string; password: string } | undefined> {
    const { changes, database, passwords, settings } = this.#parts;
    if (await database('users').first('id')) return undefined;
    const length = Math.max(24, settings.minPasswordLength);
    const login = { username: 'admin', password: randomBytes(length).toString('hex').slice(0, length) };
    const row = await newUserRow({ ...login, admin: true }, passwords);
    return changes.commitAlone(OPERATOR, async (change) => {
      if (await change.sql('users').first('id')) return undefined;
      await insertUser(change, row, 'user.create');
      return login;
    });
  }
}
