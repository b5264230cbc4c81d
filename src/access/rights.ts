import { quickRows, type Sql } from '../db/database.js';
import { STORED_FILE } from '../db/file-table.js';
import { lookup } from '../db/lookup.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import { type Actor, type Caller, ordinaryCaller } from '../model/actor.js';
import { holds, lacking, type Mask, narrow, NONE, OWNER, type PermissionNames } from '../model/mask.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { CAPPED_MASK, maskOnFile } from './rules.js';

/** What one user holds on one file. */
export interface Rights {
  file: StoredFile;
  mask: Mask;
  /** The mask without reshares: all that its holder can pass on. */
  fromOwners: Mask;
  /** The part of the mask that anyone at all holds. */
  public: Mask;
  validUntil: number | null;
  /** For an owner, when their last grant of `owner` runs out. Null if one of them never does. */
  ownerUntil: Date | null;
}

interface Row {
  file: StoredFile;
  mask: string;
  from_owners: string;
  public: string;
  valid_until: Date | null;
  owner_until: Date | null;
}

const select = (where: string): string => `
  SELECT ${STORED_FILE} AS file, held.* FROM files file CROSS JOIN LATERAL (${maskOnFile('asked.who')}) held
  WHERE ${where} AND file.trashed_with IS NULL`;
const BY_ID = lookup<Row>(
  'standing by id',
  { who: 'bigint', wanted: 'uuid' },
  select('file.id = asked.wanted'),
);
const BY_PATH = lookup<Row>(
  'standing by path',
  { who: 'bigint', wanted: 'text' },
  select('file.upstream_path = asked.wanted'),
);

/** Asks Postgres, in one query. Undefined when there is no such file, or it is in the trash. */
export async function readRights(
  sql: Sql,
  userId: string | null,
  target: Target,
  now?: Date,
): Promise<Rights | undefined> {
  const row = await ('id' in target
    ? BY_ID(sql, [userId, target.id], now)
    : BY_PATH(sql, [userId, target.path], now));
  if (!row) return undefined;
  const validUntil = row.valid_until?.getTime() ?? null;
  return {
    file: row.file,
    mask: BigInt(row.mask),
    fromOwners: BigInt(row.from_owners),
    public: BigInt(row.public),
    validUntil,
    ownerUntil: row.owner_until,
  };
}

/** A caller's rights, as far as the credential reaches. The mask is NONE where they hold nothing. */
export async function heldRights(sql: Sql, { userId, cap }: Caller, target: Target): Promise<Rights> {
  const rights = await readRights(sql, userId, target);
  if (!rights) throw new NoSuchFile();
  return {
    ...rights,
    mask: narrow(rights.mask, cap) | rights.public,
    fromOwners: narrow(rights.fromOwners, cap),
  };
}

/** The rights with which an actor manages a file's grants, links and trail. Admins do so as lasting owners. */
export async function managerRights(sql: Sql, actor: Actor, target: Target): Promise<Rights> {
  const caller = ordinaryCaller(actor);
  if (caller) return heldRights(sql, caller, target);
  const rights = await readRights(sql, null, target);
  if (!rights) throw new NoSuchFile();
  return { ...rights, mask: OWNER, fromOwners: OWNER };
}

/** A requester's mask on each of these files. */
export async function masksOn(
  sql: Sql,
  requester: { userId: string | null; cap: Mask },
  ids: readonly string[],
): Promise<Map<string, Mask>> {
  const found = await quickRows<{ id: string; mask: string }>(
    sql,
    `SELECT file.id, ${CAPPED_MASK} AS mask FROM files file CROSS JOIN LATERAL (${maskOnFile(':user')}) held
     WHERE file.id = ANY (:ids::uuid[])`,
    { user: requester.userId, cap: requester.cap, ids, now: new Date() },
  );
  return new Map(found.map(({ id, mask }) => [id, BigInt(mask)]));
}

/** The verdict. */
export function requireBits(mask: Mask, needed: Mask, names: PermissionNames): void {
  if (mask === NONE) throw new NoSuchFile();
  if (holds(mask, needed)) return;
  const missing = names.of(needed === OWNER ? OWNER : lacking(mask, needed));
  throw new FilewardenError('forbidden', `This needs a permission that you lack: ${missing.join(', ')}.`, {
    extra: { missing },
  });
}
