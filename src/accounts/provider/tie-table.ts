import type { Settings } from '../../config/settings.js';
import type { UserRow } from '../../db/account-tables.js';
import type { Change } from '../../db/changes.js';
import { deleteCredentials } from '../../db/credential-table.js';
import type { Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import type { TieRecord } from '../../model/sign-on.js';

export interface TieRow {
  user_id: string;
  issuer: string;
  subject: string;
  name: string | null;
  gave_admin: boolean;
  created_at: Date;
}

export interface Tied {
  tie: TieRow;
  user: UserRow;
}

/** The issuer as it is stored, so that a slash after the host's name makes no difference. */
export function issuerOf({ oidcIssuer }: Pick<Settings, 'oidcIssuer'>): string {
  if (oidcIssuer !== undefined) return new URL(oidcIssuer).href;
  throw new FilewardenError('not-found', 'No identity provider is set up. The setting oidcIssuer names one.');
}

export async function findTied(sql: Sql, issuer: string, subject: string): Promise<Tied | undefined> {
  const tie = await sql<TieRow>('provider_ties').where({ issuer, subject }).first();
  const user = tie && (await sql<UserRow>('users').where('id', tie.user_id).first());
  return tie && user && { tie, user };
}

export async function tieOf(sql: Sql, userId: string): Promise<TieRow | undefined> {
  return sql<TieRow>('provider_ties').where('user_id', userId).first();
}

export function showTie({ issuer, subject, name, created_at }: TieRow): TieRecord {
  return { issuer, subject, name, createdAt: created_at.toISOString() };
}

/** Ends the sessions that a user opened through the provider, or those that may be from one session there. Gives how many. */
export async function endProviderSessions(change: Change, userId: string, sid?: string): Promise<number> {
  const sessions = change
    .sql('provider_sessions')
    .join('credentials', 'credentials.id', 'credential_id')
    .where({ user_id: userId });
  // Its ID token need not have named the session.
  if (sid !== undefined) sessions.whereRaw('(sid = ? OR sid IS NULL)', [sid]);
  const ids = await sessions.pluck<string[]>('credentials.id');
  for (const id of ids) await deleteCredentials(change, { id });
  return ids.length;
}
