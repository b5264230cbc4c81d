import { maskOnFile } from '../../access/rules.js';
import { frequentRows, rows, type Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import { EDIT } from '../../model/mask.js';

export interface Lock {
  token: string;
  /** The ids from the top folder down to what was locked. */
  lineage: string[];
  fileId: string;
  userId: string;
  /** Whether it also covers all that is below a folder. */
  deep: boolean;
  shared: boolean;
  owner: string;
  placeholder: boolean;
  expiresAt: Date;
}

/** Who is writing, and the tokens of locks that their request has shown. */
export interface LockHolder {
  userId: string;
  lockTokens?: readonly string[];
}

/** What something touches. */
export interface Reach {
  /** The lineage of each file or folder. */
  lineages: readonly (readonly string[])[];
  /** A folder of which all is touched, at any depth. */
  below?: string;
}

const CANDIDATES = `
  SELECT token FROM locks WHERE expires_at > :now AND (
    file_id = ANY (:touched::uuid[]) OR (deep AND file_id = ANY (:above::uuid[])))`;
const CANDIDATES_BELOW = `
  SELECT token FROM locks WHERE expires_at > :now
    AND (SELECT :below::uuid = ANY (lineage) FROM files WHERE id = file_id)`;

/** A lock counts only while its holder may edit, so nobody who has been shut out keeps others waiting. */
const IN_FORCE = `
  SELECT token, file.lineage, file.id AS "fileId", taken.user_id AS "userId", deep, shared, owner, placeholder,
    taken.expires_at AS "expiresAt"
  FROM locks taken JOIN files file ON file.id = taken.file_id CROSS JOIN LATERAL (${maskOnFile('taken.user_id')}) held
  WHERE token = ANY (:tokens::text[]) AND held.mask & ${EDIT} <> 0 ORDER BY token`;

export async function locksIn(sql: Sql, { lineages, below }: Reach): Promise<Lock[]> {
  const now = new Date();
  const found = await frequentRows<{ token: string }>(
    sql,
    below ? `${CANDIDATES} UNION ${CANDIDATES_BELOW}` : CANDIDATES,
    {
      touched: lineages.flatMap((lineage) => lineage.slice(-1)),
      above: [...new Set(lineages.flatMap((lineage) => lineage.slice(0, -1)))],
      below: below ?? null,
      now,
    },
  );
  if (found.length === 0) return [];
  return rows<Lock>(sql, IN_FORCE, { tokens: found.map(({ token }) => token), now });
}

/** A token is no secret: it works only for the user who took the lock. */
export function isHeldBy({ userId, lockTokens }: LockHolder, lock: Lock): boolean {
  return lock.userId === userId && (lockTokens?.includes(lock.token) ?? false);
}

/** What taking a file or a folder out of its place touches. */
export function reachOfRemoval({
  id,
  kind,
  lineage,
}: {
  id: string;
  kind: string;
  lineage: string[];
}): Reach {
  return { lineages: [lineage, lineage.slice(0, -1)], below: kind === 'folder' ? id : undefined };
}

export async function requireUnlocked(sql: Sql, writer: LockHolder, reach: Reach): Promise<void> {
  const locks = await locksIn(sql, reach);
  const held = locks.filter((lock) => isHeldBy(writer, lock));
  // Of the shared locks on one thing, any one will do.
  const isPassed = (lock: Lock): boolean =>
    held.some(
      (own) => own === lock || (own.shared && lock.shared && (covers(own, lock) || covers(lock, own))),
    );
  const binding = locks.filter((lock) => !isPassed(lock));
  if (binding.length > 0) throw locked(binding);
}

export function locked(locks: readonly Lock[]): FilewardenError {
  const until = locks.reduce((latest, { expiresAt }) => Math.max(latest, expiresAt.getTime()), 0);
  return new FilewardenError(
    'locked',
    `A program has locked this, or a folder or file that the change would touch. The lock ends at ${new Date(until).toISOString()} unless it is renewed.`,
  );
}

/** A lock does not travel with what it is on. */
export async function dropLocks(sql: Sql, { id, kind }: { id: string; kind: string }): Promise<void> {
  const within = '(SELECT :id::uuid = ANY (lineage) FROM files WHERE id = file_id)';
  await rows(sql, `DELETE FROM locks WHERE ${kind === 'file' ? 'file_id = :id' : within}`, { id });
}

function covers(lock: Lock, other: Lock): boolean {
  return lock.fileId === other.fileId || (lock.deep && other.lineage.includes(lock.fileId));
}
