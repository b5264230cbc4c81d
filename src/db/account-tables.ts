import type { Caller } from '../model/actor.js';
import { OWNER } from '../model/mask.js';
import { FilewardenError } from '../errors.js';
import type { UserRecord } from '../model/records.js';
import type { Sql } from './database.js';
import { accountNameFault, foldName } from '../model/names.js';
import { quoted } from '../model/quote.js';

export interface UserRow {
  id: string;
  username: string;
  folded_name: string;
  password_hash: string;
  admin: boolean;
  disabled: boolean;
  second_factor: boolean;
  created_at: Date;
  password_updated_at: Date;
  updated_at: Date;
}

export interface GroupRow {
  id: string;
  name: string;
  folded_name: string;
  /** Whether the identity provider may add members. Null while that is not settled. */
  tied: boolean | null;
}

/** Stands in `password_hash` for a user without a password. No hasher reads it, as in Django. */
export const NO_PASSWORD = '!';

export function hasPassword(user: Pick<UserRow, 'password_hash'>): boolean {
  return !user.password_hash.startsWith(NO_PASSWORD);
}

export async function findUser(sql: Sql, username: string): Promise<UserRow | undefined> {
  if (accountNameFault(username)) return undefined;
  return sql<UserRow>('users').where('folded_name', foldName(username)).first();
}

export async function getUser(sql: Sql, username: string): Promise<UserRow> {
  const user = await findUser(sql, username);
  if (!user) throw new FilewardenError('not-found', `There is no user named ${quoted(username)}.`);
  return user;
}

/** For a user who is to be given something. */
export async function getEnabledUser(sql: Sql, username: string): Promise<UserRow> {
  const user = await getUser(sql, username);
  if (user.disabled) throw new FilewardenError('conflict', `${user.username} is disabled.`);
  return user;
}

export async function getGroup(sql: Sql, name: string): Promise<GroupRow> {
  const group = accountNameFault(name)
    ? undefined
    : await sql<GroupRow>('groups').where('folded_name', foldName(name)).first();
  if (!group) throw new FilewardenError('not-found', `There is no group named ${quoted(name)}.`);
  return group;
}

/** Lets the operator do what this user could. */
export async function actAs(sql: Sql, username: string): Promise<Caller> {
  return callerFor(await getUser(sql, username));
}

/** For an operation that gives the user something. */
export async function actAsEnabled(sql: Sql, username: string): Promise<Caller> {
  return callerFor(await getEnabledUser(sql, username));
}

function callerFor(user: UserRow): Caller {
  return { via: 'operator', userId: user.id, username: user.username, admin: user.admin, cap: OWNER };
}

export function showUser(user: UserRow): UserRecord {
  return {
    username: user.username,
    admin: user.admin,
    disabled: user.disabled,
    hasPassword: hasPassword(user),
    secondFactor: user.second_factor,
    createdAt: user.created_at.toISOString(),
    passwordUpdatedAt: user.password_updated_at.toISOString(),
  };
}

export function groupNamesOf(sql: Sql, userId: string): Promise<string[]> {
  return sql('group_members')
    .join('groups', 'groups.id', 'group_id')
    .where('user_id', userId)
    .orderBy('folded_name')
    .pluck<string[]>('name');
}
