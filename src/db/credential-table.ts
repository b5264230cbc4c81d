import { hash, randomBytes } from 'node:crypto';
import type { CredentialKind } from '../model/actor.js';
import type { Change } from './changes.js';
import type { Mask } from '../model/mask.js';
import type { CredentialRecord } from '../model/records.js';
import { EVERYTHING } from './cache.js';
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
  created_at: Date;
  last_used_at: Date | null;
  expires_at: Date | null;
}

// The prefixes let secret scanners, and our own log, recognise one that has strayed.
export const SECRET_PREFIX = { token: 'fwt_', link: 'fwl_' };

export function newSecret(kind: keyof typeof SECRET_PREFIX): string {
  return SECRET_PREFIX[kind] + randomBytes(32).toString('base64url');
}

export function withoutSecrets(text: string): string {
  return text.replace(/(fw[tl]_|\/-\/s\/)[^/]+/gi, '$1[secret]');
}

/** Secrets are long and random, so a quick hash is enough. The kind keeps a link from passing as a token. */
export function hashSecret(kind: CredentialKind, secret: string): string {
  return hash('sha256', `${kind} ${secret}`, 'base64url');
}

export function credentialScope(secretHash: string): string {
  return `credential:${secretHash}`;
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
  if (which.id === undefined && which.secret_hash === undefined) affects(EVERYTHING);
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
