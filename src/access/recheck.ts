import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { holds, NONE } from '../model/mask.js';
import type { Decisions } from './decision.js';
import type { Permit } from './permit.js';

interface Sources {
  credentials: { stillStands(caller: Caller): Promise<boolean> };
  decisions: Decisions;
}

/** Asks again whether a permit that was given earlier still holds. */
export class Recheck {
  readonly #cached: Sources;
  readonly #uncached: Sources;

  /** @param uncached asks Postgres alone, so that losing Redis does not end every download */
  constructor(cached: Sources, uncached: Sources) {
    this.#cached = cached;
    this.#uncached = uncached;
  }

  stillAllowed(permit: Permit): Promise<boolean> {
    return stillAllowed(this.#cached, permit).catch(() => stillAllowed(this.#uncached, permit));
  }

  /** For the last moment at which a write can still be called off. */
  async confirm(...permits: Permit[]): Promise<void> {
    for (const permit of permits) {
      if (await this.stillAllowed(permit)) continue;
      throw new FilewardenError('forbidden', 'The permission for this write ended while it was under way.');
    }
  }
}

async function stillAllowed(
  { credentials, decisions }: Sources,
  { caller, access, needs }: Permit,
): Promise<boolean> {
  const [stands, now] = await Promise.all([
    caller.via === 'operator' || credentials.stillStands(caller),
    access && decisions.access(caller, { id: access.file.id }),
  ]);
  return stands && (!access || holds(now?.mask ?? NONE, needs));
}
