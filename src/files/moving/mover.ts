import type { Access, Decisions } from '../../access/decision.js';
import { requireFairMove } from '../../access/move-rule.js';
import { authorizeCreation, authorizeFile, fileOf, type Permit } from '../../access/permit.js';
import type { Changes } from '../../db/changes.js';
import { FilewardenError, NoSuchFile } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { DELETE, NONE, READ } from '../../model/mask.js';
import { nameOf, parentOf } from '../../model/paths.js';
import type { StoredFile, Target } from '../../model/stored-file.js';
import type { UpstreamClient } from '../../upstream/client.js';
import type { Follower } from '../follow/follower.js';
import { checkName, place, reservedNamesFor, writablePathOf } from '../placement.js';
import type { Preconditions } from '../preconditions.js';
import { carry, type CarryParts } from './carry.js';

export interface MoveTarget {
  name?: string;
  /** Null is outside any folder. Left out, the thing stays where it is. */
  folder?: Target | null;
}

interface Parts extends CarryParts {
  changes: Changes;
  decisions: Decisions;
  follower: Follower;
  server: UpstreamClient;
}

/** Moves and renames. What moves keeps its id, its own grants and its links, and inherits from its new place. */
export class Mover {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Gives the file, with what the caller holds on it afterwards. */
  async move(
    caller: Caller,
    source: Target,
    target: MoveTarget,
    preconditions?: Preconditions,
  ): Promise<Access> {
    const { capabilities, changes, database, decisions, follower } = this.#parts;
    const taking = await authorizeFile(
      decisions,
      caller,
      source,
      READ | DELETE | capabilities.needsTo('delete'),
    );
    const file = fileOf(taking);
    const [name, parentId] = [target.name ?? file.name, file.lineage.at(-2)];
    const arriving = await this.#authorizeArrival(caller, target, parentId);
    const folder = arriving.access?.file;
    if (folder?.lineage.includes(file.id))
      throw new FilewardenError('conflict', 'A folder cannot be moved into itself.');
    const isFair = (): Promise<void> => requireFairMove(database, caller, file, folder);
    await isFair();
    if (name === file.name && folder?.id === parentId && taking.access) {
      // This may be the repeat of an attempt that could not tell the cache.
      await changes.announceLeftovers();
      return taking.access;
    }

    const to = { path: await this.#pathFor(file, name, folder), name, folders: folder?.lineage ?? [] };
    if (folder) await follower.makeRoom(folder, name);
    const moved = await carry(this.#parts, {
      action: 'move',
      caller,
      file,
      to,
      permits: [taking, arriving],
      preconditions,
      alsoConfirm: isFair,
    });
    // It is done, and must not look undone because a store falters now.
    const access = await decisions.access(caller, { id: file.id }).catch(() => undefined);
    return { file: moved, mask: access?.mask ?? NONE };
  }

  async #authorizeArrival(
    caller: Caller,
    { folder }: MoveTarget,
    parentId: string | undefined,
  ): Promise<Permit> {
    const { capabilities, decisions } = this.#parts;
    const needs = capabilities.needsTo('create');
    if (folder !== undefined || parentId === undefined)
      return authorizeCreation(decisions, caller, folder ?? undefined, needs);
    return authorizeCreation(decisions, caller, { id: parentId }, needs).catch((error: unknown) => {
      if (!(error instanceof NoSuchFile)) throw error;
      throw new FilewardenError('forbidden', 'Renaming needs add or edit on the folder that it is in.', {
        extra: { missing: ['edit'] },
      });
    });
  }

  async #pathFor(file: StoredFile, name: string, folder: StoredFile | undefined): Promise<string> {
    const path = await writablePathOf(this.#parts, file);
    if (folder || file.lineage.length > 1)
      return (await place(this.#parts, file.kind, name, folder, file.id)).path;
    checkName(name, await reservedNamesFor(this.#parts, name, ''));
    // What was adopted at the top is stored under its name, and what was created there under its id.
    return nameOf(path) === file.id ? path : `${parentOf(path)}/${name}`;
  }
}
