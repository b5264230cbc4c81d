import type { Logger } from 'pino';
import { BasicLogins } from '../accounts/basic-logins.js';
import type { Credentials } from '../accounts/credentials.js';
import { FactorLogins } from '../accounts/factors/factor-logins.js';
import { Factors } from '../accounts/factors/factors.js';
import { Passkeys } from '../accounts/factors/passkeys.js';
import { Totp } from '../accounts/factors/totp.js';
import { WebAuthn } from '../accounts/factors/webauthn.js';
import { Invitations } from '../accounts/invitations.js';
import { LoginLinks } from '../accounts/login-links.js';
import type { Logins } from '../accounts/login/logins.js';
import type { Passwords } from '../accounts/login/passwords.js';
import { ProviderLogins } from '../accounts/provider/provider-logins.js';
import { Ties } from '../accounts/provider/ties.js';
import type { Sessions } from '../accounts/sessions.js';
import { VouchedUsers } from '../accounts/vouched-users.js';
import type { AuditBatch } from '../audit/batch.js';
import type { Settings } from '../config/settings.js';
import type { Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import type { Vault } from '../db/vault.js';

interface Needs {
  settings: Settings;
  log: Logger;
  database: Sql;
  changes: Changes;
  vault: Vault;
  auditBatch: AuditBatch;
  credentials: Credentials;
  passwords: Passwords;
  logins: Logins;
  sessions: Sessions;
}

interface WaysIn {
  factors: Factors;
  totp: Totp;
  passkeys: Passkeys;
  factorLogins: FactorLogins;
  invitations: Invitations;
  basicLogins: BasicLogins;
  providerLogins: ProviderLogins;
  ties: Ties;
  loginLinks: LoginLinks;
  vouchedUsers: VouchedUsers;
}

/** Second factors, invitations, Basic, and the word of a provider, a host or a proxy. */
export function wireWaysIn(parts: Needs): WaysIn {
  const factors = new Factors(parts);
  const webAuthn = new WebAuthn(parts);
  const totp = new Totp({ ...parts, factors });
  return {
    factors,
    totp,
    passkeys: new Passkeys({ ...parts, factors, webAuthn }),
    factorLogins: new FactorLogins({ ...parts, totp, webAuthn }),
    invitations: new Invitations(parts),
    basicLogins: new BasicLogins(parts),
    providerLogins: new ProviderLogins(parts),
    ties: new Ties({ ...parts, factors }),
    loginLinks: new LoginLinks(parts),
    vouchedUsers: new VouchedUsers(parts),
  };
}
