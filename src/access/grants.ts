import { getGroup, getUser } from '../db/account-tables.js';
import { EVERYTHING } from '../db/cache.js';
import type { Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import { scopesOf } from '../db/file-table.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import { type Actor, isCaller } from '../model/actor.js';
import { type Expiry, futureExpiry } from '../model/expiry.js';
import { holds, NONE, OWNER, type PermissionNames, SHARE } from '../model/mask.js';
import { foldName } from '../model/names.js';
import type { Grantee, GrantRecord } from '../model/records.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { requireLastingOwner } from './ownership.js';
import { managerRights, requireBits, type Rights } from './rights.js';

export interface GrantInput {
  permissions: readonly string[];
  expiresAt?: Expiry;
}

/** The one row in which a grantee's grant on a file stands. */
interface Slot {
  table: 'permissions' | 'group_permissions';
  key: Record<string, string>;
  grantee: Grantee;
  userId?: string;
}

/** Who may grant, change and revoke what. */
export class Grants {
  readonly #changes: Changes;
  readonly #names: PermissionNames;

  constructor({ changes, names }: { changes: Changes; names: PermissionNames }) {
    this.#changes = changes;
    this.#names = names;
  }

  /** Replaces what the grantee is given on this file. */
  async set(actor: Actor, target: Target, grantee: Grantee, input: GrantInput): Promise<GrantRecord> {
    const value = this.#names.parse(input.permissions);
    const expiresAt = futureExpiry(input.expiresAt);

    return this.#changes.commitAlone(actor, async ({ sql, affects, record }) => {
      const rights = await managerRights(sql, actor, target);
      const { file } = rights;
      requireBits(rights.mask, SHARE, this.#names);
      const maker = rights.mask !== OWNER && isCaller(actor) ? actor : undefined;
      if (maker) this.#requireResharable(rights, value);
      const slot = await slotOf(sql, grantee, file);
      if (maker) await requireOwnGrantOrNone(sql, slot, maker.userId);

      const terms = { value: value.toString(), expires_at: expiresAt, reshared_by: maker?.userId ?? null };
      await sql(slot.table)
        .insert({ ...slot.key, ...terms })
        .onConflict(Object.keys(slot.key))
        .merge({ ...terms, updated_at: sql.fn.now() });
      await requireLastingOwner(sql, file);

      const shown = this.#names.show(value);
      const given = { ...slot.grantee, ...shown, expiresAt: expiresAt?.toISOString() ?? null };
      await record({ action: 'grant.set', file, subjectId: slot.userId, detail: given });
      affects(...reachOf(file));
      return {
        user: null,
        group: null,
        ...given,
        resharedBy: maker?.username ?? null,
        effective: shown,
        inherited: false,
        from: { id: file.id, name: file.name },
      };
    });
  }

  /** Succeeds when there was no such grant, so that a revoke can safely be repeated. Says whether there was. */
  revoke(actor: Actor, target: Target, grantee: Grantee): Promise<boolean> {
    return this.#changes.commitAlone(actor, async ({ sql, affects, record }) => {
      const { file, mask } = await managerRights(sql, actor, target);
      const dropsOwn = namesThemself(actor, grantee);
      if (!dropsOwn) requireBits(mask, SHARE, this.#names);
      const slot = await slotOf(sql, grantee, file);
      if (!dropsOwn && mask !== OWNER && isCaller(actor))
        await requireOwnGrantOrNone(sql, slot, actor.userId);

      const existed = (await sql(slot.table).where(slot.key).delete()) > 0;
      if (existed) {
        await requireLastingOwner(sql, file);
        await record({ action: 'grant.revoke', file, subjectId: slot.userId, detail: slot.grantee });
      } else if (mask === NONE) {
        throw new NoSuchFile();
      }
      affects(...reachOf(file));
      return existed;
    });
  }

  #requireResharable({ fromOwners }: Rights, value: bigint): void {
    if (holds(value, SHARE))
      throw new FilewardenError('forbidden', 'Only an owner can hand out share or owner.');
    if (holds(fromOwners, value)) return;
    const missing = this.#names.of(value & ~fromOwners);
    const detail = `You can pass on only what an owner gave you, which leaves out: ${missing.join(', ')}.`;
    throw new FilewardenError('forbidden', detail, { extra: { missing } });
  }
}

/** A token made for reading must not be able to give its user's access away. */
function namesThemself(actor: Actor, grantee: Grantee): boolean {
  if (!isCaller(actor) || !('user' in grantee)) return false;
  return holds(actor.cap, SHARE) && foldName(grantee.user) === foldName(actor.username);
}

async function slotOf(sql: Sql, grantee: Grantee, file: StoredFile): Promise<Slot> {
  if ('user' in grantee) {
    const { id, username } = await getUser(sql, grantee.user);
    return {
      table: 'permissions',
      key: { user_id: id, file_id: file.id },
      grantee: { user: username },
      userId: id,
    };
  }
  const { id, name } = await getGroup(sql, grantee.group);
  return { table: 'group_permissions', key: { group_id: id, file_id: file.id }, grantee: { group: name } };
}

async function requireOwnGrantOrNone(sql: Sql, slot: Slot, makerId: string): Promise<void> {
  const foreign: unknown = await sql(slot.table)
    .where(slot.key)
    .whereRaw('reshared_by IS DISTINCT FROM ? AND (expires_at IS NULL OR expires_at > ?)', [
      makerId,
      new Date(),
    ])
    .first('id');
  if (foreign)
    throw new FilewardenError('forbidden', 'Changing a grant that you did not reshare needs owner.');
}

/** A grant on a folder reaches more files than are worth naming. */
function reachOf(file: StoredFile): string[] {
  return file.kind === 'folder' ? [EVERYTHING] : scopesOf(file);
}
