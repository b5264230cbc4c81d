import type { Settings } from '../../config/settings.js';
import { getUser, hasPassword, type UserRow } from '../../db/account-tables.js';
import type { Change, Changes } from '../../db/changes.js';
import { onlyRow, type Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import {
  type Actor,
  type Caller,
  requireAdmin,
  requireLogin,
  requireSelfOrAdmin,
} from '../../model/actor.js';
import { quoted } from '../../model/quote.js';
import type { TieRecord } from '../../model/sign-on.js';
import { requireAnAdminLeft } from '../users.js';
import { type Person, subjectFault } from './claims.js';
import { notAllowed, shownName } from './provider-logins.js';
import { applyRights, NO_RIGHTS } from './provider-rights.js';
import { endProviderSessions, findTied, issuerOf, showTie, tieOf, type TieRow } from './tie-table.js';

interface Parts {
  database: Sql;
  changes: Changes;
  settings: Settings;
  factors: { requireFreshProof(caller: Caller, currentPassword: string | undefined): Promise<UserRow> };
}

/** Ties accounts that exist already to the provider, and unties them. */
export class Ties {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async get(actor: Actor, username: string): Promise<TieRecord | null> {
    const { database } = this.#parts;
    requireSelfOrAdmin(actor, username);
    const tie = await tieOf(database, (await getUser(database, username)).id);
    return tie ? showTie(tie) : null;
  }

  /** On an admin's word. Groups and role follow at the user's next login. */
  async tie(actor: Actor, username: string, subject: string): Promise<TieRecord> {
    requireAdmin(actor);
    const fault = subjectFault(subject);
    if (fault) throw new FilewardenError('invalid', `The subject ${quoted(subject)} ${fault}.`);
    const issuer = issuerOf(this.#parts.settings);
    return this.#parts.changes.commitAlone(actor, async (change) =>
      showTie(await insertTie(change, await getUser(change.sql, username), { issuer, subject, name: null })),
    );
  }

  async untie(actor: Actor, username: string): Promise<void> {
    requireAdmin(actor);
    await this.#parts.changes.commitAlone(actor, async (change) =>
      removeTie(change, await getUser(change.sql, username)),
    );
  }

  /** A session that was left open must not be enough to add a way into the account. */
  async requireMayTie(caller: Caller, currentPassword: string | undefined): Promise<void> {
    await this.#requireProof(caller, currentPassword);
    issuerOf(this.#parts.settings);
  }

  /** For a caller who has passed `requireMayTie`, and has since logged in at the provider as `person`. */
  async tieOwn(caller: Caller, person: Person): Promise<void> {
    if (!person.allowed) throw notAllowed();
    const identity = {
      issuer: issuerOf(this.#parts.settings),
      subject: person.subject,
      name: shownName(person),
    };
    await this.#parts.changes.commitAlone(caller, async (change) => {
      const user = await getUser(change.sql, caller.username);
      if (user.id !== caller.userId) throw new FilewardenError('conflict', 'You were renamed. Try again.');
      await applyRights(change, { user, tie: await insertTie(change, user, identity) }, person);
    });
  }

  async untieOwn(caller: Caller, currentPassword: string | undefined): Promise<void> {
    const user = await this.#requireProof(caller, currentPassword);
    if (!this.#parts.settings.passwordLogin)
      throw new FilewardenError('forbidden', 'Password login is off, so only an admin can untie an account.');
    await this.#parts.changes.commitAlone(caller, async (change) =>
      removeTie(change, (await change.sql<UserRow>('users').where('id', user.id).first()) ?? user),
    );
  }

  async #requireProof(caller: Caller, currentPassword: string | undefined): Promise<UserRow> {
    const { database, factors } = this.#parts;
    requireLogin(caller);
    if (!hasPassword(await getUser(database, caller.username)))
      throw new FilewardenError('forbidden', 'This account has no password, so only an admin can do this.');
    return factors.requireFreshProof(caller, currentPassword);
  }
}

async function insertTie(
  { sql, record }: Change,
  user: UserRow,
  identity: Pick<TieRow, 'issuer' | 'subject' | 'name'>,
): Promise<TieRow> {
  const { issuer, subject } = identity;
  const taken = await findTied(sql, issuer, subject);
  if (taken?.user.id === user.id) return taken.tie;
  if (taken) {
    throw new FilewardenError(
      'conflict',
      `That login at the provider is tied to the account ${taken.user.username} already.`,
    );
  }
  if ((await tieOf(sql, user.id))?.issuer === issuer)
    throw new FilewardenError('conflict', `${user.username} is tied to another login. Untie that first.`);
  await record({ action: 'user.tie', subjectId: user.id, detail: { user: user.username, issuer, subject } });
  // A tie to an earlier provider gives way. What that one gave is settled at the next login.
  return onlyRow(
    sql('provider_ties')
      .insert({ user_id: user.id, ...identity, created_at: new Date() })
      .onConflict('user_id')
      .merge(['issuer', 'subject', 'name', 'created_at']),
  );
}

/** Nothing would ever take back what the provider gave, so it goes now. */
async function removeTie(change: Change, user: UserRow): Promise<void> {
  const { sql, record } = change;
  const tie = await sql<TieRow>('provider_ties').where('user_id', user.id).forUpdate().first();
  if (!tie) throw new FilewardenError('not-found', `${user.username} is not tied to a provider.`);
  await applyRights(change, { user, tie }, NO_RIGHTS, {});
  await requireAnAdminLeft(sql, user);
  await endProviderSessions(change, user.id);
  await sql('provider_ties').where('user_id', user.id).delete();
  const detail = { user: user.username, issuer: tie.issuer, subject: tie.subject };
  await record({ action: 'user.untie', subjectId: user.id, detail });
}
