import { type Sql, urgentRows } from '../db/database.js';
import { STORED_FILE } from '../db/file-table.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import { type Actor, ordinaryCaller } from '../model/actor.js';
import { holds, type Mask, NONE, OWNER, type PermissionNames } from '../model/mask.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { maskOnFile } from './rules.js';

/** What one user holds on one file. */
export interface Rights {
  file: StoredFile;
  mask: Mask;
  /** The mask without reshares: all that its holder can pass on. */
  fromOwners: Mask;
  validUntil: number | null;
}

interface Row {
  file: StoredFile;
  mask: string;
  from_owners: string;
  valid_until: Date | null;
}

const select = (where: string): string => `
  SELECT ${STORED_FILE} AS file, held.* FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
  WHERE ${where}`;
const BY_ID = select('file.id = :id');
const BY_PATH = select('file.upstream_path = :path');

/** Asks Postgres, in one query. Undefined when there is no such file. */
export async function readRights(
  sql: Sql,
  userId: string | null,
  target: Target,
): Promise<Rights | undefined> {
  const bindings = { ...target, user: userId, now: new Date() };
  const [row] = await ('id' in target
    ? urgentRows<Row>(sql, 'standing by id', BY_ID, bindings)
    : urgentRows<Row>(sql, 'standing by path', BY_PATH, bindings));
  if (!row) return undefined;
  const validUntil = row.valid_until?.getTime() ?? null;
  return { file: row.file, mask: BigInt(row.mask), fromOwners: BigInt(row.from_owners), validUntil };
}

/** The rights with which an actor manages a file's grants, links and trail. Admins do so as owners. */
export async function managerRights(sql: Sql, actor: Actor, target: Target): Promise<Rights> {
  const caller = ordinaryCaller(actor);
  const rights = await readRights(sql, caller?.userId ?? null, target);
  if (!rights) throw new NoSuchFile();
  if (!caller) return { ...rights, mask: OWNER, fromOwners: OWNER };
  return { ...rights, mask: rights.mask & caller.cap, fromOwners: rights.fromOwners & caller.cap };
}

/** The verdict. */
export function requireBits(mask: Mask, needed: Mask, names: PermissionNames): void {
  if (mask === NONE) throw new NoSuchFile();
  if (holds(mask, needed)) return;
  const missing = names.of(needed === OWNER ? OWNER : needed & ~mask);
  throw new FilewardenError('forbidden', `This needs a permission that you lack: ${missing.join(', ')}.`, {
    extra: { missing },
  });
}
