import { FilewardenError } from '../errors.js';
import type { Mask } from './mask.js';

export type CredentialKind = 'session' | 'token' | 'link';

/** A user, as far as the credential that was shown reaches. */
export interface Caller {
  /** "operator" is the library or the command line, acting in the user's name. */
  via: CredentialKind | 'operator';
  userId: string;
  username: string;
  admin: boolean;
  /** The most that this credential can do, whatever its user holds. */
  cap: Mask;
  /** Only a token has a name. */
  credential?: { id: string; secretHash: string; name?: string };
  /** For a link, the file or folder that it stays within. */
  linkedFile?: string;
  address?: string;
}

/** The library and the command line. They have the database, so nothing is hidden from them. */
export const OPERATOR = { via: 'operator' } as const;

export type Actor = Caller | typeof OPERATOR;

export function isCaller(actor: Actor): actor is Caller {
  return 'userId' in actor;
}

/** An admin's token has no admin rights: with them it could set a password and so escape its cap. */
export function isAdmin(actor: Actor): boolean {
  return !isCaller(actor) || (actor.admin && actor.via === 'session');
}

/** The caller, unless the actor has an admin's authority and so is not held to what they hold. */
export function ordinaryCaller(actor: Actor): Caller | undefined {
  return isCaller(actor) && !isAdmin(actor) ? actor : undefined;
}

export function requireAdmin(actor: Actor): void {
  if (!isAdmin(actor))
    throw new FilewardenError('forbidden', 'This needs an admin, logged in with a password.');
}

export function requireLogin(caller: Caller): void {
  if (caller.via === 'token' || caller.via === 'link') {
    throw new FilewardenError('forbidden', 'A token cannot do this. Log in with your password.');
  }
}
