import type { PublicKeyCredentialRequestOptionsJSON } from '@simplewebauthn/server';
import type { AuditBatch } from '../../audit/batch.js';
import type { Settings } from '../../config/settings.js';
import type { UserRow } from '../../db/account-tables.js';
import type { Change } from '../../db/changes.js';
import type { Sql } from '../../db/database.js';
import { holderOfTicket, issueTicket, spendTicket } from '../../db/ticket-table.js';
import { FilewardenError } from '../../errors.js';
import { type Logins, requirePasswordLogin } from '../login/logins.js';
import type { ProvenLogin } from '../sessions.js';
import { type PasskeyRow, readPasskeys } from './passkey-table.js';
import { spendRecoveryCode, type Verdict } from './recovery-codes.js';
import { isAppCode, type Totp } from './totp.js';
import type { Assertion, Ceremony, WebAuthn } from './webauthn.js';

interface Parts {
  database: Sql;
  settings: Settings;
  auditBatch: AuditBatch;
  logins: Logins;
  totp: Totp;
  webAuthn: WebAuthn;
}

/** A login whose password was right, and which awaits its second factor. It opens nothing. */
export interface SecondStep {
  ticket: string;
  /** A recovery code works beside either. */
  factors: ('totp' | 'passkey')[];
}

export class SecondStepOwed extends FilewardenError {
  readonly step: SecondStep;

  constructor(step: SecondStep) {
    const detail =
      'This account has a second factor. Send the code from its app, or a recovery code, as "code".';
    super('second-factor-required', detail, { extra: { ...step } });
    this.step = step;
  }
}

const SECOND_STEP_MS = 10 * 60_000;

const REFUSALS: Record<Exclude<Verdict, 'right'>, string> = {
  wrong: 'The code is wrong.',
  used: 'That code has been used already. Each one works once, so use the next.',
  unreadable:
    "The gateway can no longer read your app's key. Use a recovery code, or ask an admin to reset your second factors.",
};

/** Proves a user by a code or a passkey. */
export class FactorLogins {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** For a user whose password has just been checked. */
  async beginSecondStep(user: UserRow): Promise<SecondStep> {
    const endsAt = new Date(Date.now() + SECOND_STEP_MS);
    return this.#describe(user, await issueTicket(this.#parts.database, 'second step', user, endsAt));
  }

  async findSecondStep(ticket: string): Promise<SecondStep | undefined> {
    const user = await holderOfTicket(this.#parts.database, 'second step', ticket);
    return user && this.#describe(user, ticket);
  }

  /** For a user whose password has just been checked. */
  async byCode(user: UserRow, code: string, address: string): Promise<ProvenLogin> {
    const { database, logins, totp } = this.#parts;
    const fromApp = isAppCode(code);
    let verdict = 'wrong' as Verdict;
    await logins.guardCode(user.id, async () => {
      verdict = await (fromApp ? totp.spend(user.id, code) : spendRecoveryCode(database, user.id, code));
      return verdict === 'right';
    });
    if (verdict !== 'right') throw this.#refuse(user, address, 'code', REFUSALS[verdict]);
    return { user, method: fromApp ? 'password+code' : 'password+recovery' };
  }

  async byTicketAndCode(ticket: string, code: string, address: string): Promise<ProvenLogin> {
    requirePasswordLogin(this.#parts.settings);
    const login = await this.byCode(await this.#holderOf(ticket), code, address);
    return { ...login, alongside: (change) => spend(change, ticket) };
  }

  /** With a ticket the passkey is a second factor, and without one it stands alone. */
  async passkeyOptions(
    origin: string,
    ticket: string | undefined,
  ): Promise<PublicKeyCredentialRequestOptionsJSON> {
    const { database, settings, webAuthn } = this.#parts;
    requirePasswordLogin(settings);
    const named =
      ticket === undefined ? undefined : await readPasskeys(database, (await this.#holderOf(ticket)).id);
    return webAuthn.requestOptions(ceremonyFor(origin, ticket), named);
  }

  async byPasskey(
    { response, ticket }: { response: Assertion; ticket?: string },
    origin: string,
    address: string,
  ): Promise<ProvenLogin> {
    const { database, settings, webAuthn } = this.#parts;
    requirePasswordLogin(settings);
    const holder = ticket === undefined ? undefined : await this.#holderOf(ticket);
    const passkey = await database<PasskeyRow>('passkeys').where('credential_id', response.id).first();
    const user =
      holder ?? (passkey && (await database<UserRow>('users').where('id', passkey.user_id).first()));
    const refuse = (): Error =>
      this.#refuse(
        user,
        address,
        'passkey',
        'That passkey was not accepted. It may have been removed from the account.',
      );
    if (!passkey || passkey.user_id !== user?.id || user.disabled) throw refuse();
    const use = await webAuthn.verifyUse(ceremonyFor(origin, ticket), response, passkey, !holder);
    if (!use) throw refuse();
    return {
      user,
      method: holder ? 'password+passkey' : 'passkey',
      async alongside(change) {
        if (ticket !== undefined) await spend(change, ticket);
        const noted = await change
          .sql('passkeys')
          .where({ id: passkey.id, counter: passkey.counter })
          .update({ counter: use.newCounter, last_used_at: new Date() });
        if (noted === 0) throw refuse();
      },
    };
  }

  async #holderOf(ticket: string): Promise<UserRow> {
    const user = await holderOfTicket(this.#parts.database, 'second step', ticket);
    if (!user) throw tooLate();
    return user;
  }

  async #describe({ id }: UserRow, ticket: string): Promise<SecondStep> {
    const { database } = this.#parts;
    const factors: SecondStep['factors'] = [];
    if (await database('totp_keys').where({ user_id: id, confirmed: true }).first('user_id'))
      factors.push('totp');
    if (await database('passkeys').where({ user_id: id }).first('id')) factors.push('passkey');
    return { ticket, factors };
  }

  #refuse(
    user: UserRow | undefined,
    address: string,
    factor: 'code' | 'passkey',
    why: string,
  ): FilewardenError {
    this.#parts.auditBatch.add(
      { via: 'anonymous', address },
      { action: 'login.failed', subjectId: user?.id, detail: { user: user?.username, factor } },
    );
    return new FilewardenError('unauthenticated', why);
  }
}

function ceremonyFor(origin: string, ticket: string | undefined): Ceremony {
  return { origin, purpose: ticket === undefined ? 'login' : `second step ${ticket}` };
}

async function spend({ sql }: Change, ticket: string): Promise<void> {
  if (!(await spendTicket(sql, 'second step', ticket))) throw tooLate();
}

function tooLate(): FilewardenError {
  return new FilewardenError('unauthenticated', 'That login has run out. Start again with your password.');
}
