import type { Settings } from '../../config/settings.js';
import { hasPassword, type UserRow } from '../../db/account-tables.js';
import type { CredentialRow } from '../../db/credential-table.js';
import { FilewardenError } from '../../errors.js';

type Policy = Pick<Settings, 'requireSecondFactor'>;

export function requiresFactor({ requireSecondFactor }: Policy, user: { admin: boolean }): boolean {
  return requireSecondFactor === 'everyone' || (requireSecondFactor === 'admins' && user.admin);
}

/**
 * Who logs in elsewhere shows their factors there, and the operator's link needs none. That holds for the tokens
 * that they make, too.
 */
const PROVEN_ELSEWHERE = new Set<string | null>(['provider', 'vouched', 'link']);

/** A second factor guards a password, so an account without one lacks nothing. A link is no login. */
export function lacksFactor(
  credential: Pick<CredentialRow, 'kind' | 'login_method'>,
  user: Pick<UserRow, 'password_hash' | 'second_factor'>,
): boolean {
  if (credential.kind === 'link' || PROVEN_ELSEWHERE.has(credential.login_method)) return false;
  return hasPassword(user) && !user.second_factor;
}

export function enrolFirst(): FilewardenError {
  return new FilewardenError(
    'unauthenticated',
    'This account must have a second factor. Log in with a browser, and set one up.',
    { extra: { mustEnrol: true } },
  );
}
