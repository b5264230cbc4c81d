import { LRUCache } from 'lru-cache';
import type { Decisions } from '../access/decision.js';
import type { Settings } from '../config/settings.js';
import { hasCode } from '../errors.js';
import type { Caller } from '../model/actor.js';
import type { AbilityRecord } from '../model/browsing.js';
import { ownName } from '../model/paths.js';
import type { Target } from '../model/stored-file.js';
import type { Capabilities } from '../upstream/capabilities.js';
import type { UpstreamClient } from '../upstream/client.js';
import type { FollowedRoot } from './follow/followed-root.js';

/** An operator may switch a verb on at any time. */
const REFUSAL_COUNTS_MS = 60_000;
const MOST_PLACES = 1000;

type Verbs = Pick<AbilityRecord, 'writes' | 'moves'>;

interface Parts {
  capabilities: Capabilities;
  decisions: Decisions;
  followedRoot: FollowedRoot;
  server: UpstreamClient;
  settings: Settings;
}

/** Tells a client what is worth offering. It allows nothing: each write finds out again for itself. */
export class Abilities {
  readonly #parts: Parts;
  readonly #tried = new LRUCache<string, Promise<Verbs>>({ max: MOST_PLACES, ttl: REFUSAL_COUNTS_MS });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** @param folder one that the caller may add to, since a server may take writes in some places only */
  async of(caller: Caller, folder: Target | undefined): Promise<AbilityRecord> {
    const { capabilities, decisions, followedRoot } = this.#parts;
    const path = folder && (await decisions.requireCreation(caller, folder))?.file.path;
    const rootId = await followedRoot.id();
    const root = rootId !== null && (await decisions.access(caller, { id: rootId }))?.mask ? rootId : null;
    const { writes, moves } = await this.#verbs(path ?? undefined);
    const { create, delete: remove } = capabilities.routeNeeds;
    return { writes, moves: create !== undefined && remove !== undefined && moves, root };
  }

  async #verbs(folder: string | undefined): Promise<Verbs> {
    const { capabilities, server, settings } = this.#parts;
    if (!capabilities.writesByPath) return { writes: null, moves: false };
    if (server.observed.seenToWork.has('MOVE')) return { writes: true, moves: true };
    // The gateway's own place comes first, so that a user's folder is touched only where that tells nothing.
    const atHome = await this.#tryOnce((settings.looseFiles || '').replace(/\/$/, ''));
    return atHome.writes || folder === undefined ? atHome : this.#tryOnce(folder);
  }

  #tryOnce(folder: string): Promise<Verbs> {
    const verbs = this.#tried.get(folder) ?? this.#try(folder);
    this.#tried.set(folder, verbs, { noUpdateTTL: true });
    return verbs;
  }

  async #try(folder: string): Promise<Verbs> {
    const { capabilities, server } = this.#parts;
    const scratch = `${folder}/${ownName('staging')}`;
    try {
      // rclone refuses a write into a missing folder just as it does when it is read-only.
      if (folder !== '' && (await server.stat(folder)).kind === 'missing')
        return { writes: null, moves: null };
      return { writes: true, moves: await capabilities.has('MOVE', server, scratch) };
    } catch (error) {
      if (hasCode(error, 'not-supported')) return { writes: false, moves: false };
      await server.discard(scratch).catch(() => {});
      return { writes: null, moves: null };
    }
  }
}
