import { hash, randomBytes } from 'node:crypto';
import { FilewardenError } from '../errors.js';
import type { Caller, CredentialKind } from '../model/actor.js';
import type { Mask, PermissionNames } from '../model/mask.js';
import type { CredentialRecord, LoginMethod, TokenRecord } from '../model/records.js';
import { EVERYTHING, userScope } from './cache.js';
import type { Change } from './changes.js';
import { onlyRow, type Sql } from './database.js';

export interface CredentialRow {
  id: string;
  kind: CredentialKind;
  secret_hash: string;
  user_id: string;
  cap: string;
  label: string | null;
  address: string | null;
  file_id: string | null;
  password_hash: string | null;
  made_by_token: { id: string; name: string } | null;
  /** Null for a link, for a token that the operator made, and for what is older than the column. */
  login_method: LoginMethod | null;
  created_at: Date;
  last_used_at: Date | null;
  expires_at: Date | null;
}

const MOST_OF_A_KIND = 10_000;

// The prefixes let secret scanners, and our own log, recognise one that has strayed.
export const SECRET_PREFIX = { token: 'fwt_', link: 'fwl_' };

export function newSecret(kind: keyof typeof SECRET_PREFIX): string {
  return SECRET_PREFIX[kind] + randomBytes(32).toString('base64url');
}

export function withoutSecrets(text: string): string {
  return text.replace(/(fw[tli]_|\/-\/s\/)[^/]+/gi, '$1[secret]');
}

/** Secrets are long and random, so a quick hash is enough. The kind keeps a link from passing as a token. */
export function hashSecret(kind: CredentialKind, secret: string): string {
  return hash('sha256', `${kind} ${secret}`, 'base64url');
}

export function credentialScope(secretHash: string): string {
  return `credential:${secretHash}`;
}

/** Tokens and links are listed whole, so one user has only so many tokens, and so many links on one file. */
export async function requireRoomFor(
  sql: Sql,
  maker: Caller,
  which: { kind: 'token' } | { kind: 'link'; file_id: string },
): Promise<void> {
  if (maker.via === 'operator') return;
  const theirs = sql('credentials').where({ ...which, user_id: maker.userId });
  if (!(await theirs.offset(MOST_OF_A_KIND - 1).first<object | undefined>('id'))) return;
  throw new FilewardenError(
    'conflict',
    `You have ${MOST_OF_A_KIND} such ${which.kind}s, counting expired ones. Revoke some first.`,
  );
}

export function insertCredential(
  sql: Sql,
  kind: CredentialKind,
  secret: string,
  userId: string,
  { cap, ...terms }: Partial<Omit<CredentialRow, 'cap'>> & { cap: Mask },
): Promise<CredentialRow> {
  return onlyRow(
    sql('credentials').insert({
      kind,
      secret_hash: hashSecret(kind, secret),
      user_id: userId,
      cap: cap.toString(),
      ...terms,
    }),
  );
}

/** Gives how many there were. */
export async function deleteCredentials(
  { sql, affects }: Change,
  which: Partial<CredentialRow>,
  exceptId?: string,
): Promise<number> {
  const deleted = await sql('credentials')
    .where(which)
    .whereRaw('id IS DISTINCT FROM ?', [exceptId ?? null])
    .delete()
    .returning<Pick<CredentialRow, 'secret_hash'>[]>('secret_hash');
  for (const row of deleted) affects(credentialScope(row.secret_hash));
  // An earlier attempt may have deleted rows without telling the cache, and those can no longer be named.
  if (which.id === undefined && which.secret_hash === undefined)
    affects(which.user_id === undefined ? EVERYTHING : userScope(which.user_id));
  return deleted.length;
}

export function showCredential(row: CredentialRow): CredentialRecord {
  return {
    id: row.id,
    createdAt: row.created_at.toISOString(),
    lastUsedAt: row.last_used_at?.toISOString() ?? null,
    expiresAt: row.expires_at?.toISOString() ?? null,
  };
}

export function showToken(row: CredentialRow, names: PermissionNames): TokenRecord {
  return { ...showCredential(row), name: row.label ?? '', ...names.show(BigInt(row.cap)) };
}

export async function readTokens(sql: Sql, userId: string, names: PermissionNames): Promise<TokenRecord[]> {
  const found = await sql<CredentialRow>('credentials')
    .where({ kind: 'token', user_id: userId })
    .orderBy('created_at');
  return found.map((row) => showToken(row, names));
}
