// A ticket is a secret that proves one step, once. It is no credential, so no route can take it for a login.
import { hash, randomBytes } from 'node:crypto';
import type { UserRow } from './account-tables.js';
import { rows, type Sql } from './database.js';

type Purpose = 'invitation' | 'second step' | 'login link';

/** The log hides what follows this prefix. */
const PREFIX = 'fwi_';

function hashTicket(purpose: Purpose | 'challenge', secret: string): string {
  return hash('sha256', `${purpose} ${secret}`, 'base64url');
}

/** @param madeBy the admin on whose authority it rests */
export async function issueTicket(
  sql: Sql,
  purpose: Purpose,
  user: UserRow,
  expiresAt: Date,
  madeBy: string | null = null,
): Promise<string> {
  const secret = PREFIX + randomBytes(32).toString('base64url');
  await sql('tickets').insert({
    secret_hash: hashTicket(purpose, secret),
    purpose,
    user_id: user.id,
    password_updated_at: user.password_updated_at,
    made_by: madeBy,
    expires_at: expiresAt,
  });
  return secret;
}

/** A ticket counts while its user is enabled and has the same password, and while its maker is an admin. */
export async function holderOfTicket(
  sql: Sql,
  purpose: Purpose,
  secret: string,
): Promise<UserRow | undefined> {
  const [found] = await rows<UserRow & { issued_under: Date }>(
    sql,
    `SELECT users.*, tickets.password_updated_at AS issued_under
     FROM tickets JOIN users ON users.id = user_id LEFT JOIN users maker ON maker.id = made_by
     WHERE secret_hash = :secretHash AND expires_at > :now AND NOT users.disabled
       AND (made_by IS NULL OR (maker.admin AND NOT maker.disabled))`,
    { secretHash: hashTicket(purpose, secret), now: new Date() },
  );
  return found?.issued_under.getTime() === found?.password_updated_at.getTime() ? found : undefined;
}

/** When the user's ticket runs out, if they have one that counts or may count again. */
export async function endOfTicket(sql: Sql, purpose: Purpose, user: UserRow): Promise<Date | undefined> {
  const ticket = await sql('tickets')
    .where({ purpose, user_id: user.id, password_updated_at: user.password_updated_at })
    .where('expires_at', '>', new Date())
    .first<{ expires_at: Date } | undefined>('expires_at');
  return ticket?.expires_at;
}

/** False if someone else was quicker. */
export async function spendTicket(sql: Sql, purpose: Purpose, secret: string): Promise<boolean> {
  return (await sql('tickets').where('secret_hash', hashTicket(purpose, secret)).delete()) === 1;
}

/** Gives how many there were. */
export function voidTickets(sql: Sql, purpose: Purpose, userId: string): Promise<number> {
  return sql('tickets').where({ purpose, user_id: userId }).delete();
}

/** Anyone can ask for a challenge, so it is stored only once it has been answered. False if it had been before. */
export async function spendChallenge(sql: Sql, challenge: string, keepUntil: Date): Promise<boolean> {
  const stored = await sql('tickets')
    .insert({ secret_hash: hashTicket('challenge', challenge), purpose: 'challenge', expires_at: keepUntil })
    .onConflict('secret_hash')
    .ignore()
    .returning('purpose');
  return stored.length === 1;
}

export async function purgeTickets(sql: Sql): Promise<void> {
  await sql('tickets').where('expires_at', '<', new Date()).delete();
}
