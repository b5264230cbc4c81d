import type { Caller } from '../../model/actor.js';
import type { AuditBatch } from '../../audit/batch.js';
import type { Settings } from '../../config/settings.js';
import { FilewardenError } from '../../errors.js';
import type { Sql } from '../../db/database.js';
import type { CredentialRow } from '../../db/credential-table.js';
import { findUser, type UserRow } from '../../db/account-tables.js';
import { foldName } from '../../model/names.js';
import { AttemptQueues } from './attempt-queues.js';
import type { Passwords } from './passwords.js';
import { RecentPasswords } from './recent-passwords.js';
import type { Throttle } from './throttle.js';

interface Parts {
  database: Sql;
  passwords: Passwords;
  throttle: Throttle;
  auditBatch: AuditBatch;
}

export function wrongLogin(): FilewardenError {
  return new FilewardenError('unauthenticated', 'The username or the password is wrong.');
}

/** It covers passkeys too, with which someone whom the provider has shut out would still get in. */
export function requirePasswordLogin({ passwordLogin }: Pick<Settings, 'passwordLogin'>): void {
  if (!passwordLogin)
    throw new FilewardenError('forbidden', 'Logging in with a password or a passkey is turned off here.');
}

/** Checks passwords that come from outside: throttled, and audited when wrong. */
export class Logins {
  readonly #parts: Parts;
  readonly #queues = new AttemptQueues();
  readonly #recentPasswords: RecentPasswords;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#recentPasswords = new RecentPasswords(parts.passwords);
  }

  /** An unknown user, a disabled one and a wrong password all give undefined, after the same work. */
  async verifyUser(username: string, password: string, address: string): Promise<UserRow | undefined> {
    const { database, passwords, auditBatch } = this.#parts;
    let user: UserRow | undefined;
    const passed = await this.#attempt(`user ${foldName(username)}`, address, async () => {
      user = await findUser(database, username);
      return (await passwords.verify(password, user?.password_hash)) && user?.disabled === false;
    });
    if (!passed || !user) {
      // An unknown name stays out of the trail: it is often a password, typed in the wrong box.
      const about = user ? { subjectId: user.id, detail: { user: user.username } } : {};
      auditBatch.add({ via: 'anonymous', address }, { action: 'login.failed', ...about });
      return undefined;
    }
    if (passwords.isOutdated(user.password_hash)) {
      const rehashed = await passwords.hash(password);
      // Matching the old hash keeps this from undoing a reset that came in meanwhile.
      await database('users')
        .where({ id: user.id, password_hash: user.password_hash })
        .update({ password_hash: rehashed, updated_at: database.fn.now() });
    }
    return user;
  }

  async verifyLink(link: Caller, password: string): Promise<boolean> {
    const { database, auditBatch } = this.#parts;
    const id = link.credential?.id;
    const passed = await this.#attempt(`link ${id}`, link.address ?? '', async () => {
      const row = await database<CredentialRow>('credentials').where({ id }).first('password_hash');
      return this.#recentPasswords.verify(password, row?.password_hash ?? undefined);
    });
    if (!passed && link.linkedFile)
      auditBatch.add(link, { action: 'link.failed', file: { id: link.linkedFile } });
    return passed;
  }

  /** Whoever guesses at codes has the password already, so all their addresses share one limit. */
  guardCode(userId: string, check: () => Promise<boolean>): Promise<boolean> {
    return this.#attempt(`code ${userId}`, `anywhere ${userId}`, check);
  }

  #attempt(account: string, address: string, check: () => Promise<boolean>): Promise<boolean> {
    return this.#queues.inTurn(account, address, () => this.#parts.throttle.guard(account, address, check));
  }
}
