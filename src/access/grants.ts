import type { Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { type Actor, isCaller, tokenOf, userIdOf } from '../model/actor.js';
import { type Expiry, futureExpiry } from '../model/expiry.js';
import { holds, NONE, OWNER, type PermissionNames, SHARE } from '../model/mask.js';
import type { Grantee, GrantRecord } from '../model/records.js';
import type { Revocation } from '../model/reports.js';
import type { Target } from '../model/stored-file.js';
import { readRemaining } from './below.js';
import { isOwnReshare, requireChangeable, requireGivable } from './grant-limits.js';
import { readSlot, slotOf } from './grant-slot.js';
import { requireLastingOwner } from './ownership.js';
import { affectsGrant } from './reached.js';
import { type Allowed, revokeGrant, revokeWithAllBelow } from './revocation.js';
import { managerRights, requireBits } from './rights.js';

export interface GrantInput {
  permissions: readonly string[];
  expiresAt?: Expiry;
}

interface Parts {
  database: Sql;
  changes: Changes;
  names: PermissionNames;
}

/** Sets and revokes grants. */
export class Grants {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Replaces what the grantee is given on this file. */
  async set(actor: Actor, target: Target, grantee: Grantee, input: GrantInput): Promise<GrantRecord> {
    const { changes, names } = this.#parts;
    const value = names.parse(input.permissions);
    const expiresAt = futureExpiry(input.expiresAt);
    const authorize = async (sql: Sql): Promise<Allowed> => {
      const rights = await managerRights(sql, actor, target);
      requireGivable(actor, rights, grantee, { value, expiresAt }, names);
      const slot = await slotOf(sql, grantee);
      requireChangeable(actor, rights, await readSlot(sql, slot, rights.file.id));
      return { ...rights, slot };
    };

    return changes.commitOnFile(actor, authorize, async (change, { file, mask, slot }) => {
      const { sql, record } = change;
      const resharer = mask !== OWNER && isCaller(actor) ? actor : undefined;
      const madeByToken = tokenOf(actor);
      const place = { [slot.column]: slot.key, file_id: file.id };
      const effect = {
        value: value.toString(),
        expires_at: expiresAt,
        reshared_by: resharer?.userId ?? null,
      };
      const terms = { ...effect, granted_by: userIdOf(actor), made_by_token: madeByToken ?? null };
      const standsAlready = await sql(slot.table)
        .where({ ...place, ...effect })
        .first<object | undefined>('value');
      await sql(slot.table)
        .insert({ ...place, ...terms })
        .onConflict([slot.column, 'file_id'])
        .merge({ ...terms, updated_at: sql.fn.now() });
      await requireLastingOwner(sql, file);

      const shown = names.show(value);
      const given = { ...slot.shown, ...shown, expiresAt: expiresAt?.toISOString() ?? null };
      await record({ action: 'grant.set', file, subjectId: slot.userId, detail: given });
      if (!standsAlready) await affectsGrant(change, file, slot);
      return {
        user: null,
        group: null,
        ...given,
        ...(madeByToken && { madeByToken }),
        resharedBy: resharer?.username ?? null,
        effective: shown,
        inherited: false,
        from: { id: file.id, name: file.name },
      };
    });
  }

  /**
   * Succeeds when there was no such grant, so that a revoke can safely be repeated.
   * @param below also takes the grantee's grants below the file, and a user's reshares and links on it and below
   */
  async revoke(
    actor: Actor,
    target: Target,
    grantee: Grantee,
    { below = false }: { below?: boolean } = {},
  ): Promise<Revocation> {
    const { changes, database, names } = this.#parts;
    if (typeof below !== 'boolean') throw new FilewardenError('invalid', 'below must be true or false.');
    const revoke = below ? revokeWithAllBelow : revokeGrant;
    const { allowed, ...taken } = await revoke(changes, actor, target, (sql, file) =>
      this.#authorizeRevoke(sql, actor, file, grantee, below),
    );
    // Someone who has lost `share` can take back a reshare, and learns nothing more about its grantee.
    if (!holds(allowed.mask, SHARE) && allowed.slot.userId !== userIdOf(actor))
      return { ...taken, remaining: null };
    // Outside the transaction, so that nobody can make themself too costly to revoke.
    const remaining = await readRemaining(database, allowed.file, allowed.slot, names).catch(() => null);
    return { ...taken, remaining };
  }

  async #authorizeRevoke(
    sql: Sql,
    actor: Actor,
    target: Target,
    grantee: Grantee,
    below: boolean,
  ): Promise<Allowed> {
    const { names } = this.#parts;
    const rights = await managerRights(sql, actor, target);
    if (below) requireBits(rights.mask, OWNER, names);
    // Only someone who may share learns from the answer whether a name exists.
    const slot = await slotOf(sql, grantee).catch((error: unknown) => {
      requireBits(rights.mask, SHARE, names);
      throw error;
    });
    const existing = await readSlot(sql, slot, rights.file.id);

    // People can always take back what is their own, but not with a token that was made for reading.
    const isOwn = slot.userId === userIdOf(actor) || isOwnReshare(actor, existing);
    if (isOwn && isCaller(actor) && holds(actor.cap, SHARE) && (existing || rights.mask !== NONE))
      return { ...rights, slot };
    requireBits(rights.mask, SHARE, names);
    requireChangeable(actor, rights, existing);
    return { ...rights, slot };
  }
}
