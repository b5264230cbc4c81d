import type { Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { type Caller, isCaller, type Requester } from '../model/actor.js';
import { holds, NONE } from '../model/mask.js';
import type { Access, Decisions } from './decision.js';
import type { Permit } from './permit.js';

interface Sources {
  credentials: { stillStands(caller: Caller): Promise<boolean> };
  decisions: Decisions;
}

/** Asks again whether a permit that was given earlier still holds. */
export class Recheck {
  readonly #database: Sql;
  readonly #cached: Sources;
  readonly #uncached: Sources;

  /** @param uncached asks Postgres alone */
  constructor(database: Sql, cached: Sources, uncached: Sources) {
    this.#database = database;
    this.#cached = cached;
    this.#uncached = uncached;
  }

  /** For a transfer under way. Losing Redis does not end it. */
  async stillAllowed(permit: Permit): Promise<boolean> {
    return (await this.#ask(this.#cached, permit).catch(() => this.#ask(this.#uncached, permit))).allowed;
  }

  /** For the last moment at which a write can be called off. The cache can trail a commit, so it is not asked. */
  async confirm(...permits: Permit[]): Promise<void> {
    for (const permit of permits) {
      const { allowed, now } = await this.#ask(this.#uncached, permit);
      if (!allowed)
        throw new FilewardenError('forbidden', 'The permission for this write ended while it was under way.');
      // Another file may have its old path by now.
      if (now?.file.path !== permit.access?.file.path) throw movedMeanwhile();
    }
  }

  async #ask(
    sources: Sources,
    { caller, access, needs }: Permit,
  ): Promise<{ allowed: boolean; now?: Access }> {
    const [stands, now] = await Promise.all([
      this.#stillStands(sources, caller),
      access && sources.decisions.access(caller, { id: access.file.id }),
    ]);
    return { allowed: stands && (!access || holds(now?.mask ?? NONE, needs)), now };
  }

  async #stillStands({ credentials }: Sources, requester: Requester): Promise<boolean> {
    if (!isCaller(requester)) return true;
    if (requester.via !== 'operator') return credentials.stillStands(requester);
    const enabled = this.#database('users').where({ id: requester.userId, disabled: false });
    return (await enabled.first<object | undefined>('id')) !== undefined;
  }
}

export function movedMeanwhile(): FilewardenError {
  return new FilewardenError(
    'conflict',
    'The file or its folder was moved while this request waited. Try again.',
  );
}
