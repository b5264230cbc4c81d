// The library's side of single sign-on and the signed identity.
import { OPERATOR } from '../model/actor.js';
import type { SigningKeyRecord, TieRecord } from '../model/sign-on.js';
import type { Parts } from './parts.js';

export interface UserSignOnOperations {
  /** Who the user is at the identity provider, or null. */
  tieOf(username: string): Promise<TieRecord | null>;
  /** Lets whoever has this `sub` at the provider log in as the user. */
  tie(username: string, subject: string): Promise<TieRecord>;
  /** Also takes away the groups, the role and the sessions that came from the provider. */
  untie(username: string): Promise<void>;
  /** Logs the user in once, with no password or second factor. Without `publicUrl`, `url` is only a path. */
  loginLink(username: string): Promise<{ url: string; expiresAt: string }>;
}

/** The keys of the signed identity. */
export interface SigningKeyOperations {
  list(): Promise<SigningKeyRecord[]>;
  /** With `revoke`, all earlier keys are withdrawn at once. */
  rotate(options?: { revoke?: boolean }): Promise<SigningKeyRecord[]>;
}

export function bindUserSignOn({ ties, loginLinks, origins }: Parts): UserSignOnOperations {
  return {
    tieOf: (username) => ties.get(OPERATOR, username),
    tie: (username, subject) => ties.tie(OPERATOR, username, subject),
    untie: (username) => ties.untie(OPERATOR, username),
    loginLink: (username) =>
      loginLinks.create(username, (origins.publicUrl?.origin ?? '') + origins.basePath('')),
  };
}

export function bindSigningKeys({ signingKeys }: Parts): SigningKeyOperations {
  return {
    list: () => signingKeys.list(OPERATOR),
    rotate: (options) => signingKeys.rotate(OPERATOR, options),
  };
}
