import { FilewardenError } from '../errors.js';
import { type Sql, urgentRows } from '../store/database.js';
import { type Actor, ordinaryCaller } from './actor.js';
import { holds, type Mask, NONE, OWNER, type PermissionNames } from './mask.js';
import { maskOnFile } from './rules.js';
import { STORED_FILE, type StoredFile, type Target } from './stored-file.js';

/** What one user holds on one file. */
export interface Standing {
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
export async function readStanding(
  sql: Sql,
  userId: string | null,
  target: Target,
): Promise<Standing | undefined> {
  const bindings = { ...target, user: userId, now: new Date() };
  const [row] = await ('id' in target
    ? urgentRows<Row>(sql, 'standing by id', BY_ID, bindings)
    : urgentRows<Row>(sql, 'standing by path', BY_PATH, bindings));
  if (!row) return undefined;
  const validUntil = row.valid_until?.getTime() ?? null;
  return { file: row.file, mask: BigInt(row.mask), fromOwners: BigInt(row.from_owners), validUntil };
}

/** The standing from which an actor manages a file's grants, links and trail. Admins do so as owners. */
export async function managerStanding(sql: Sql, actor: Actor, target: Target): Promise<Standing> {
  const caller = ordinaryCaller(actor);
  const standing = await readStanding(sql, caller?.userId ?? null, target);
  if (!standing) throw new NoSuchFile();
  if (!caller) return { ...standing, mask: OWNER, fromOwners: OWNER };
  return { ...standing, mask: standing.mask & caller.cap, fromOwners: standing.fromOwners & caller.cap };
}

/** The same words for a file that does not exist and for one that the caller holds nothing on. */
export class NoSuchFile extends FilewardenError {
  constructor() {
    super('not-found', 'There is no such file, or it is not shared with you.');
  }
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
