// Carries out a revoke that has been authorized.
import type { Change, Changes } from '../db/changes.js';
import type { Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { type Actor, ordinaryCaller } from '../model/actor.js';
import type { Revocation } from '../model/reports.js';
import type { Target } from '../model/stored-file.js';
import type { Slot } from './grant-slot.js';
import { requireLastingOwner } from './ownership.js';
import { affectsGrant } from './reached.js';
import { NOT_BEGUN, type Removal, removeSomeBelow } from './removal-below.js';
import type { Rights } from './rights.js';

export type Allowed = Rights & { slot: Slot };
type Authorize = (sql: Sql, target: Target) => Promise<Allowed>;
type Taken = Omit<Revocation, 'remaining'> & { allowed: Allowed };

export function revokeGrant(
  changes: Changes,
  actor: Actor,
  target: Target,
  authorize: Authorize,
): Promise<Taken> {
  return changes.commitOnFile(
    actor,
    (sql) => authorize(sql, target),
    async (change, allowed) => ({ allowed, revoked: await removeGrant(change, allowed) }),
  );
}

/** In steps, each authorized and committed by itself, so that no lock is held long however much there is. */
export async function revokeWithAllBelow(
  changes: Changes,
  actor: Actor,
  target: Target,
  authorize: Authorize,
): Promise<Taken> {
  let last: { allowed: Allowed; revoked: boolean; removal: Removal } | undefined;
  let takesSteps = false;

  const step = async (change: Change, allowed: Allowed): Promise<NonNullable<typeof last>> => {
    const removal = await removeSomeBelow(change, actor, allowed, last?.removal ?? NOT_BEGUN);
    // The grant on the file itself counts most, so it goes first, unless the later steps may rest on it.
    const staysForNow = !removal.finished && (await reachesActor(change.sql, allowed.slot, actor));
    if (staysForNow) await requireLastingOwner(change.sql, allowed.file, { besides: allowed.slot.userId });
    const revoked = !staysForNow && (await removeGrant(change, allowed));
    takesSteps ||= !removal.finished;
    return { allowed, revoked: revoked || (last?.revoked ?? false), removal };
  };

  while (!last?.removal.finished) {
    // Between two steps, a path can pass to another file.
    const file = last ? { id: last.allowed.file.id } : target;
    last = await changes
      .commitOnFile(actor, (sql) => authorize(sql, file), step)
      .catch((error: unknown) => {
        throw takesSteps && error instanceof FilewardenError ? brokeOff(error) : error;
      });
  }
  return { allowed: last.allowed, revoked: last.revoked, removedBelow: last.removal.removed };
}

async function removeGrant(change: Change, { file, slot }: Allowed): Promise<boolean> {
  const place = { [slot.column]: slot.key, file_id: file.id };
  if ((await change.sql(slot.table).where(place).delete()) === 0) return false;
  await requireLastingOwner(change.sql, file);
  await change.record({ action: 'grant.revoke', file, subjectId: slot.userId, detail: slot.shown });
  await affectsGrant(change, file, slot);
  return true;
}

/** Only grants to a user or a group can make an owner, and an admin needs none. */
async function reachesActor(sql: Sql, { column, key, userId }: Slot, actor: Actor): Promise<boolean> {
  const caller = ordinaryCaller(actor);
  if (!caller) return false;
  if (column !== 'group_id') return userId === caller.userId;
  const membership = { group_id: key, user_id: caller.userId };
  return (await sql('group_members').where(membership).first<object | undefined>('user_id')) !== undefined;
}

function brokeOff({ code, detail, headers, extra, cause }: FilewardenError): FilewardenError {
  return new FilewardenError(
    code,
    `The revoke broke off, and may be partly done. Its last step said: ${detail}`,
    { cause, headers, extra: { ...extra, partial: true } },
  );
}
