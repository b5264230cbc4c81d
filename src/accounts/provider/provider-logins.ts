import { hash } from 'node:crypto';
import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.js';
import { findUser, NO_PASSWORD } from '../../db/account-tables.js';
import type { Change, Changes } from '../../db/changes.js';
import { onlyRow, type Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import type { Anonymous } from '../../model/actor.js';
import { accountNameFault } from '../../model/names.js';
import { quoted, shortened } from '../../model/quote.js';
import type { ProvenLogin } from '../sessions.js';
import { insertUser } from '../users.js';
import type { Person } from './claims.js';
import { applyRights, BY_PROVIDER, differenceFrom, NO_RIGHTS } from './provider-rights.js';
import { endProviderSessions, findTied, issuerOf, type Tied, type TieRow } from './tie-table.js';

interface Parts {
  database: Sql;
  changes: Changes;
  settings: Settings;
  log: Logger;
}

/** A logout token that has been verified. It has a subject, the id of a session at the provider, or both. */
export interface ProviderLogout {
  id: string;
  subject: string | undefined;
  sid: string | undefined;
}

/** Longer than a login may take, and than a logout token is accepted. */
const MESSAGES_KEPT_MS = 3_600_000;

/** What the provider's word does to accounts and sessions, once it has been verified. */
export class ProviderLogins {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Finds the person's account, or makes it, and brings its groups and role in line. */
  async admit(person: Person, sid: string | undefined, address: string): Promise<ProvenLogin> {
    const { database, changes, settings, log } = this.#parts;
    const issuer = issuerOf(settings);
    const visitor: Anonymous = { via: 'anonymous', address };
    let tied = await findTied(database, issuer, person.subject);
    if (!person.allowed) {
      if (tied) await changes.commitAlone(visitor, (change) => shutOut(change, issuer, person));
      throw notAllowed();
    }
    // Most logins change nothing, and so need neither the lock nor a cold cache.
    if (!tied || !(await differenceFrom(database, tied, person)).isEmpty)
      tied = await changes.commitAlone(visitor, (change) => follow(change, issuer, person));

    const { user } = tied;
    if (user.disabled) throw new FilewardenError('forbidden', `The account ${user.username} is disabled.`);
    const leftAlone = [...(await differenceFrom(database, tied, person)).local, ...person.unusable];
    if (leftAlone.length > 0) {
      const about = { user: user.username, groups: leftAlone.map(shortened) };
      log.warn(about, 'the provider names groups that are local here, or whose names cannot be used');
    }
    return {
      user,
      method: 'provider',
      async alongside({ sql }, session) {
        // The lock on the tie keeps an untying from missing this session.
        const stillTied = await sql('provider_ties')
          .where({ user_id: user.id, issuer, subject: person.subject })
          .update({ name: shownName(person) });
        if (!stillTied) throw new FilewardenError('conflict', 'Your account changed meanwhile. Try again.');
        await sql('provider_sessions').insert({ credential_id: session.id, sid });
      },
    };
  }

  /** An answer works once, on any instance, even where the provider would honour its code again. */
  async spendAnswer(state: string): Promise<void> {
    if (await isNews(this.#parts.database, `answer ${state}`)) return;
    throw new FilewardenError('invalid', 'This answer of the provider has been used already. Log in again.');
  }

  async logOut({ id, subject, sid }: ProviderLogout, address: string): Promise<void> {
    const { changes, settings } = this.#parts;
    await changes.commit({ via: 'anonymous', address }, async (change) => {
      const { sql, record } = change;
      // A repeat must spare later sessions.
      if (!(await isNews(sql, `logout ${id}`))) return;
      const concerned = sql('provider_ties')
        .join('users', 'users.id', 'user_id')
        .where({ issuer: issuerOf(settings), ...(subject !== undefined && { subject }) });
      if (subject === undefined) {
        const sessions = sql('provider_sessions').join('credentials', 'credentials.id', 'credential_id');
        concerned.whereIn('user_id', sessions.where({ sid }).select('user_id'));
      }
      for (const user of await concerned.select<{ id: string; username: string }[]>('id', 'username')) {
        const ended = await endProviderSessions(change, user.id, sid);
        const detail = { user: user.username, ended, ...BY_PROVIDER };
        if (ended > 0) await record({ action: 'logout.provider', subjectId: user.id, detail });
      }
    });
    // This may be the repeat of an attempt that could not tell the cache.
    await changes.announceLeftovers();
  }

  async purgeExpired(): Promise<void> {
    await this.#parts.database('provider_messages').where('expires_at', '<', new Date()).delete();
  }
}

export function notAllowed(): FilewardenError {
  return new FilewardenError(
    'forbidden',
    'The provider knows you, but you are not among those who may log in here. Ask an admin.',
  );
}

export function shownName({ name }: Person): string | null {
  return name ? shortened(name.replace(/\p{Cc}/gu, '').toWellFormed()) : null;
}

async function follow(change: Change, issuer: string, person: Person): Promise<Tied> {
  const tied = (await findTied(change.sql, issuer, person.subject)) ?? (await enrol(change, issuer, person));
  await applyRights(change, tied, person);
  const admin = person.admin || (tied.user.admin && !tied.tie.gave_admin);
  return { ...tied, user: { ...tied.user, admin } };
}

async function enrol(change: Change, issuer: string, person: Person): Promise<Tied> {
  const username = await requireFreeName(change.sql, person);
  const user = await insertUser(change, { username, password_hash: NO_PASSWORD }, 'user.arrive');
  const row = { user_id: user.id, issuer, subject: person.subject };
  return { user, tie: await onlyRow<TieRow>(change.sql('provider_ties').insert(row)) };
}

/** Whoever may no longer log in keeps nothing that came from the provider, not even for their tokens. */
async function shutOut(change: Change, issuer: string, { subject }: Person): Promise<void> {
  const tied = await findTied(change.sql, issuer, subject);
  if (!tied) return;
  await applyRights(change, tied, NO_RIGHTS);
  await endProviderSessions(change, tied.user.id);
}

async function requireFreeName(sql: Sql, { name, subject }: Person): Promise<string> {
  const remedy = `An admin can tie an account to your id at the provider, which is ${subject}`;
  if (!name) throw new FilewardenError('invalid', `The provider gave no username for you. ${remedy}`);
  const fault = accountNameFault(name);
  if (fault) throw new FilewardenError('invalid', `Your username ${quoted(name)} ${fault}. ${remedy}`);
  if (!(await findUser(sql, name))) return name;
  throw new FilewardenError(
    'conflict',
    `The username ${quoted(name)} is taken. If that account is yours, log in to it another way and connect the provider under Account. ${remedy}`,
  );
}

async function isNews(sql: Sql, message: string): Promise<boolean> {
  const row = {
    id_hash: hash('sha256', message, 'base64url'),
    expires_at: new Date(Date.now() + MESSAGES_KEPT_MS),
  };
  return (await sql('provider_messages').insert(row).onConflict().ignore().returning('id_hash')).length > 0;
}
