import type { Permit } from '../access/permit.js';
import type { Recheck } from '../access/recheck.js';
import { FilewardenError } from '../errors.js';
import type { Copier } from '../files/copier.js';
import type { LockHolder } from '../files/locks/lock-table.js';
import type { Locks } from '../files/locks/locks.js';
import type { Mover } from '../files/moving/mover.js';
import type { Trash } from '../files/moving/trash.js';
import type { Properties } from '../files/properties.js';
import type { Overwriter } from '../files/saving/overwriter.js';
import type { Saves } from '../files/saving/saves.js';
import type { Visit } from '../http/visit.js';
import type { Caller } from '../model/actor.js';
import type { PipelineParts } from '../proxy/pipeline.js';
import type { Capabilities } from '../upstream/capabilities.js';
import type { Address } from './address.js';
import type { ConditionList } from './if-header.js';
import type { ResolveParts } from './resolve.js';

export interface DavParts extends PipelineParts, ResolveParts {
  capabilities: Capabilities;
  recheck: Recheck;
  locks: Locks;
  properties: Properties;
  mover: Mover;
  copier: Copier;
  trash: Trash;
  overwriter: Overwriter;
  saves: Saves;
}

/** A request whose sender is known. */
export interface DavRequest {
  visit: Visit;
  address: Address;
  caller: Caller & LockHolder;
  conditionLists: ConditionList[];
}

/** A request that has been authorized, and what is left to do. */
export interface Admitted extends Permit {
  perform(): Promise<void>;
}

export type Method = (parts: DavParts, request: DavRequest) => Promise<Admitted>;

type Depth = '0' | '1' | 'infinity';

export function depthOf({ req }: Visit, allowed: readonly Depth[]): Depth {
  const given = (req.get('depth') ?? 'infinity').toLowerCase();
  const depth = allowed.find((each) => each === given);
  if (!depth)
    throw new FilewardenError('invalid', `For this ${req.method}, Depth must be ${allowed.join(' or ')}.`);
  return depth;
}
