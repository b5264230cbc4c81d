import type { AuthenticatorTransportFuture } from '@simplewebauthn/server';
import type { Sql } from '../../db/database.js';
import type { PasskeyRecord } from '../../model/factors.js';

export interface PasskeyRow {
  id: string;
  user_id: string;
  name: string;
  credential_id: string;
  public_key: Buffer;
  counter: string;
  transports: AuthenticatorTransportFuture[];
  created_at: Date;
  last_used_at: Date | null;
}

export function readPasskeys(sql: Sql, userId: string): Promise<PasskeyRow[]> {
  return sql<PasskeyRow>('passkeys').where('user_id', userId).orderBy('created_at');
}

export function showPasskey(row: PasskeyRow): PasskeyRecord {
  return {
    id: row.id,
    name: row.name,
    createdAt: row.created_at.toISOString(),
    lastUsedAt: row.last_used_at?.toISOString() ?? null,
  };
}
