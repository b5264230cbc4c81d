// What an actor may give, change and take away.
import { FilewardenError } from '../errors.js';
import { type Actor, isAdmin, isCaller } from '../model/actor.js';
import { holds, lacking, type Mask, OWNER, type PermissionNames, READ, SHARE } from '../model/mask.js';
import type { Grantee } from '../model/records.js';
import { audienceOf, type ExistingGrant } from './grant-slot.js';
import { outlastsOwner } from './ownership.js';
import { requireBits, type Rights } from './rights.js';

/** @param rights the actor's own, as a manager of the file */
export function requireGivable(
  actor: Actor,
  rights: Rights,
  grantee: Grantee,
  { value, expiresAt }: { value: Mask; expiresAt: Date | null },
  names: PermissionNames,
): void {
  requireBits(rights.mask, SHARE, names);
  const audience = audienceOf(grantee);
  if (audience === 'public') {
    if (!isAdmin(actor))
      throw new FilewardenError(
        'forbidden',
        'Only an admin can make something public, and not with a token. A link may serve.',
      );
    if (value !== READ)
      throw new FilewardenError('invalid', 'The public can be given read, and nothing else.');
  }
  if (audience === 'everyone') {
    requireBits(rights.mask, OWNER, names);
    if (holds(value, SHARE))
      throw new FilewardenError('invalid', 'Everyone can be given any permission but share and owner.');
  }

  if (rights.mask !== OWNER) return requireResharable(rights, value, names);
  if (rights.ownerUntil && !(expiresAt && expiresAt <= rights.ownerUntil)) {
    throw outlastsOwner(rights, 'give anyone more time. Set an expiry no later than that');
  }
}

/** For setting a grant anew, as for revoking it. */
export function requireChangeable(actor: Actor, rights: Rights, existing: ExistingGrant | undefined): void {
  if (!existing) return;
  if (rights.mask !== OWNER && !isOwnReshare(actor, existing)) {
    throw new FilewardenError('forbidden', 'Changing a grant that you did not reshare needs owner.');
  }
  if (rights.ownerUntil && existing.isLastingOwner)
    throw outlastsOwner(rights, 'change or remove an owner who has no expiry');
}

export function isOwnReshare(actor: Actor, existing: ExistingGrant | undefined): boolean {
  return isCaller(actor) && existing?.resharedBy === actor.userId;
}

function requireResharable({ fromOwners }: Rights, value: Mask, names: PermissionNames): void {
  if (holds(value, SHARE))
    throw new FilewardenError('forbidden', 'Only an owner can hand out share or owner.');
  if (holds(fromOwners, value)) return;
  const missing = names.of(lacking(fromOwners, value));
  const detail = `You can pass on only what an owner gave you, which leaves out: ${missing.join(', ')}.`;
  throw new FilewardenError('forbidden', detail, { extra: { missing } });
}
