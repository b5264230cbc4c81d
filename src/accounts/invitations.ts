import type { Settings } from '../config/settings.js';
import { getEnabledUser, getUser, hasPassword, type UserRow } from '../db/account-tables.js';
import type { Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import { endOfTicket, holderOfTicket, issueTicket, spendTicket, voidTickets } from '../db/ticket-table.js';
import { FilewardenError } from '../errors.js';
import { type Actor, OPERATOR, requireAdmin, userIdOf } from '../model/actor.js';
import { type Expiry, futureExpiry } from '../model/expiry.js';
import type { InvitationRecord } from '../model/factors.js';
import { requirePasswordLogin } from './login/logins.js';
import type { Passwords } from './login/passwords.js';
import { storePassword } from './users.js';

interface Parts {
  database: Sql;
  changes: Changes;
  passwords: Passwords;
  settings: Settings;
}

const LIFETIME_MS = 3 * 86_400_000;

/** Links with which users choose a password themselves, be it their first or a new one. */
export class Invitations {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Replaces any earlier link. A password that the user has keeps working until the link is used.
   * @param root the gateway's address, without a trailing slash
   */
  async create(actor: Actor, username: string, root: string, expiry?: Expiry): Promise<InvitationRecord> {
    requireAdmin(actor);
    requirePasswordLogin(this.#parts.settings);
    const expiresAt = futureExpiry(expiry) ?? new Date(Date.now() + LIFETIME_MS);
    return this.#parts.changes.commitAlone(actor, async ({ sql, record }) => {
      const user = await getEnabledUser(sql, username);
      await voidTickets(sql, 'invitation', user.id);
      const secret = await issueTicket(sql, 'invitation', user, expiresAt, userIdOf(actor));
      await record({
        action: hasPassword(user) ? 'password.link' : 'user.invite',
        subjectId: user.id,
        detail: { user: user.username, expiresAt },
      });
      return { url: `${root}/-/invitation/${secret}`, expiresAt: expiresAt.toISOString() };
    });
  }

  /** When the user's open link runs out, or null. The link itself cannot be shown again. */
  async openUntil(actor: Actor, username: string): Promise<string | null> {
    requireAdmin(actor);
    const { database } = this.#parts;
    const end = await endOfTicket(database, 'invitation', await getUser(database, username));
    return end?.toISOString() ?? null;
  }

  async revoke(actor: Actor, username: string): Promise<void> {
    requireAdmin(actor);
    await this.#parts.changes.commit(actor, async ({ sql, record }) => {
      const user = await getUser(sql, username);
      if ((await voidTickets(sql, 'invitation', user.id)) === 0)
        throw new FilewardenError('not-found', `${user.username} has no open invitation or reset link.`);
      await record({ action: 'user.uninvite', subjectId: user.id, detail: { user: user.username } });
    });
  }

  /** Spends nothing, since chat programs and mail scanners open links too. */
  async invitee(secret: string, sql = this.#parts.database): Promise<UserRow> {
    requirePasswordLogin(this.#parts.settings);
    const user = await holderOfTicket(sql, 'invitation', secret);
    if (!user) throw deadLink();
    return user;
  }

  /** Sets the password and ends the user's sessions. Their second factors stay, and are still asked for. */
  async accept(secret: string, password: string, address: string): Promise<UserRow> {
    const { changes, passwords } = this.#parts;
    const user = await this.invitee(secret);
    const hash = await passwords.hashNew(password, user.username);
    return changes.commit({ via: 'anonymous', address }, async (change) => {
      // Hashing takes long enough for a reset or a disabling to come in between.
      await change.sql('users').where('id', user.id).forNoKeyUpdate();
      await this.invitee(secret, change.sql);
      if (!(await spendTicket(change.sql, 'invitation', secret))) throw deadLink();
      return storePassword(change, OPERATOR, user, hash, 'password.set');
    });
  }
}

function deadLink(): FilewardenError {
  return new FilewardenError('expired', 'This link has been used, replaced or withdrawn, or it has run out.');
}
