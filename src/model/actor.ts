import { FilewardenError } from '../errors.js';
import { type Mask, READ } from './mask.js';

/** "vouched" is the word of a host application or a proxy. */
export type CredentialKind = 'session' | 'token' | 'link' | 'vouched';

/** A user, as far as the credential that was shown reaches. */
export interface Caller {
  /** "operator" is the library or the command line, acting in the user's name. "basic" is a password sent with the request. */
  via: CredentialKind | 'basic' | 'operator';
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
  /** Known only where the signed identity needs them. */
  groups?: string[];
  /** They must have a second factor and have none. Only the routes that set one up ever see such a caller. */
  mustEnrol?: boolean;
}

/** The library and the command line. They have the database, so nothing is hidden from them. */
export const OPERATOR = { via: 'operator' } as const;

export type Actor = Caller | typeof OPERATOR;

/** A request without valid credentials. It holds only what is public. */
export interface Anonymous {
  via: 'anonymous';
  address: string;
}

export type Requester = Caller | Anonymous;

export function isCaller(actor: Actor | Anonymous): actor is Caller {
  return 'userId' in actor;
}

export function userIdOf(actor: Actor | Anonymous): string | null {
  return isCaller(actor) ? actor.userId : null;
}

export function capOf(requester: Requester): Mask {
  return isCaller(requester) ? requester.cap : READ;
}

/** Whose share of the database and of the trail a request uses. Whoever opens a link is not its maker. */
export function sourceOf(actor: Actor | Anonymous): string {
  if (!isCaller(actor)) return actor.via;
  return actor.via === 'link' ? `link ${actor.credential?.id}` : `user ${actor.userId}`;
}

/** The token with which something is being made, to be named beside it. */
export function tokenOf(actor: Actor): { id: string; name: string } | undefined {
  if (actor.via !== 'token' || !actor.credential) return undefined;
  return { id: actor.credential.id, name: actor.credential.name ?? '' };
}

/** An admin's token has no admin rights: with them it could set a password and so escape its cap. */
export function isAdmin(actor: Actor): boolean {
  return !isCaller(actor) || (actor.admin && (actor.via === 'session' || actor.via === 'vouched'));
}

/** The caller, unless the actor has an admin's authority and so is not held to what they hold. */
export function ordinaryCaller(actor: Actor): Caller | undefined {
  return isCaller(actor) && !isAdmin(actor) ? actor : undefined;
}

export function requireAdmin(actor: Actor): void {
  if (!isAdmin(actor))
    throw new FilewardenError('forbidden', 'This needs an admin who has logged in. A token is not enough.');
}

/** For what users manage themselves, and admins for anyone. */
export function requireSelfOrAdmin(actor: Actor, username: string): void {
  if (isCaller(actor) && actor.username === username) requireLogin(actor);
  else requireAdmin(actor);
}

export function requireLogin(caller: Caller): void {
  if (caller.via === 'basic')
    throw new FilewardenError('forbidden', 'A password sent by Basic cannot do this. Log in at /-/login.');
  if (caller.via === 'token' || caller.via === 'link') {
    throw new FilewardenError('forbidden', 'A token cannot do this. Log in at /-/login.');
  }
}
