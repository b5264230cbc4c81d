import { hash, randomInt } from 'node:crypto';
import type { Sql } from '../../db/database.js';

/** What became of a code that was tried. */
export type Verdict = 'right' | 'wrong' | 'used' | 'unreadable';

const HOW_MANY = 10;
// Nothing that can be misread from paper. Sixteen of these hold 79 bits, so a quick hash is enough.
const ALPHABET = 'abcdefghjkmnpqrstuvwxyz23456789';

function hashCode(userId: string, code: string): string {
  return hash('sha256', `recovery ${userId} ${bareCode(code)}`, 'base64url');
}

/** Without the spaces, dashes, capitals and wide digits with which people type or paste a code. */
export function bareCode(code: string): string {
  return code
    .normalize('NFKC')
    .replace(/[\s\p{Pd}\p{Cf}]/gu, '')
    .toLowerCase();
}

function newCode(): string {
  const group = (): string => Array.from({ length: 4 }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
  return Array.from({ length: 4 }, group).join('-');
}

export async function replaceRecoveryCodes(sql: Sql, userId: string): Promise<string[]> {
  const codes = Array.from({ length: HOW_MANY }, newCode);
  await sql('recovery_codes').where('user_id', userId).delete();
  await sql('recovery_codes').insert(
    codes.map((code) => ({ user_id: userId, code_hash: hashCode(userId, code) })),
  );
  return codes;
}

export async function countRecoveryCodes(sql: Sql, userId: string): Promise<number> {
  return (await sql('recovery_codes').where({ user_id: userId, used: false }).pluck('code_hash')).length;
}

export async function spendRecoveryCode(sql: Sql, userId: string, code: string): Promise<Verdict> {
  const which = { user_id: userId, code_hash: hashCode(userId, code) };
  if ((await sql('recovery_codes').where(which).where('used', false).update({ used: true })) === 1)
    return 'right';
  return (await sql('recovery_codes').where(which).first('used')) ? 'used' : 'wrong';
}
