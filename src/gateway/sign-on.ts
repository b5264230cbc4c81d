// The library's side of single sign-on and the signed identity.
import type { SigningKeyRecord, TieRecord } from '../model/sign-on.js';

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
