import { getEnabledUser, type UserRow } from '../db/account-tables.js';
import type { Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import { holderOfTicket, issueTicket, spendTicket, voidTickets } from '../db/ticket-table.js';
import { FilewardenError } from '../errors.js';
import { OPERATOR } from '../model/actor.js';
import type { ProvenLogin } from './sessions.js';

const LIFETIME_MS = 10 * 60_000;

/** The way back in when the provider is down and passwords are off. Only the operator can make one. */
export class LoginLinks {
  readonly #database: Sql;
  readonly #changes: Changes;

  constructor({ database, changes }: { database: Sql; changes: Changes }) {
    this.#database = database;
    this.#changes = changes;
  }

  /** @param root the gateway's address, without a trailing slash */
  create(username: string, root: string): Promise<{ url: string; expiresAt: string }> {
    return this.#changes.commit(OPERATOR, async ({ sql, record }) => {
      const user = await getEnabledUser(sql, username);
      const expiresAt = new Date(Date.now() + LIFETIME_MS);
      await voidTickets(sql, 'login link', user.id);
      const secret = await issueTicket(sql, 'login link', user, expiresAt);
      await record({ action: 'login.link', subjectId: user.id, detail: { user: user.username } });
      return { url: `${root}/-/login/link/${secret}`, expiresAt: expiresAt.toISOString() };
    });
  }

  /** Spends nothing, since chat programs open links too. */
  async holderOf(secret: string): Promise<UserRow> {
    const user = await holderOfTicket(this.#database, 'login link', secret);
    if (!user) throw deadLink();
    return user;
  }

  async prove(secret: string): Promise<ProvenLogin> {
    return {
      user: await this.holderOf(secret),
      method: 'link',
      async alongside({ sql }) {
        if (!(await spendTicket(sql, 'login link', secret))) throw deadLink();
      },
    };
  }
}

function deadLink(): FilewardenError {
  return new FilewardenError('expired', 'This login link has been used or replaced, or it has run out.');
}
