import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { rows } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { checkName } from '../files/placement.js';
import { ADD, holds } from '../model/mask.js';
import { newNameAt } from './address.js';
import type { DavParts, DavRequest } from './request.js';
import { accessAt } from './resolve.js';

const WAIT_MS = 3000;
/** After this, the claim of a process that has died no longer counts. */
const LEASE_MS = 30_000;

/**
 * What is made at the top of /-/dav/ is stored under a new id, so the journal would let any number of requests make
 * one name at once, as rclone's transfers each do with their folder. Here they take turns, on every instance.
 * @param taken the refusal for those who find the name in use when their turn comes
 */
export async function claimingName<Result>(
  parts: DavParts,
  { address, caller }: DavRequest,
  create: () => Promise<Result>,
  taken: () => Error,
): Promise<Result> {
  if (address.root !== 'held' || address.names.length !== 1) return create();
  const { database, turns } = parts;
  const claim = { id: randomUUID(), user: caller.userId, name: newNameAt(address).normalize('NFC') };
  // So that a name too long to be indexed gets its own refusal.
  checkName(newNameAt(address), []);
  const tryClaim = async (): Promise<boolean> => {
    const now = new Date();
    await database('name_claims').where('user_id', claim.user).where('expires_at', '<', now).delete();
    const made = await rows(
      database,
      'INSERT INTO name_claims VALUES (:id, :user, :name, :until) ON CONFLICT DO NOTHING RETURNING 1',
      { ...claim, until: new Date(now.getTime() + LEASE_MS) },
    );
    return made.length > 0;
  };

  const deadline = performance.now() + WAIT_MS;
  while (!(await turns.take(caller, tryClaim))) {
    if (performance.now() > deadline)
      throw new FilewardenError(
        'conflict',
        'Another request is making this name. Try again when it has ended.',
      );
    await sleep(50);
  }
  try {
    const found = await accessAt(parts, caller, address, ADD);
    if (found && holds(found.mask, ADD)) throw taken();
    return await create();
  } finally {
    // If this fails the claim runs out, and what was made must not look unmade.
    await database('name_claims')
      .where('id', claim.id)
      .delete()
      .catch(() => {});
  }
}
