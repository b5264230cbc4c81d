import type { Access, Decisions } from '../../access/decision.js';
import { requireFairMove } from '../../access/move-rule.js';
import { authorizeCreation, authorizeFile, fileOf } from '../../access/permit.js';
import type { Settings } from '../../config/settings.js';
import type { Sql } from '../../db/database.js';
import { selectFiles } from '../../db/file-table.js';
import { FilewardenError, hasCode } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { DELETE, EDIT, holds, type Mask, READ } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { vanished } from '../../upstream/failures.js';
import { streamedContentOf } from '../content.js';
import type { Journal } from '../journal/journal.js';
import { authorOf } from '../journal/plan.js';
import { lockFor } from '../journal/reservation.js';
import type { Mover } from '../moving/mover.js';
import type { Trash } from '../moving/trash.js';
import { requireUnused, statAs } from '../on-the-server.js';
import { pathOf, place, writablePathOf } from '../placement.js';
import type { Preconditions } from '../preconditions.js';
import { type Departure, findDepartures, forgetDeparture, isDraft } from '../save-traces.js';
import type { Writer } from '../writer.js';

interface Parts {
  database: Sql;
  decisions: Decisions;
  journal: Journal;
  writer: Writer;
  mover: Mover;
  trash: Trash;
  settings: Settings;
  capabilities: Capabilities;
  server: UpstreamClient;
}

/** The free name that something is moved to. */
export interface Spot {
  folder: StoredFile | undefined;
  /** The names that a file shown there could really have. */
  names: string[];
  isNameOf(file: Pick<StoredFile, 'id' | 'name'>): boolean;
}

interface Ending {
  preconditions: Preconditions;
  /** Runs once the source is held, so that nobody can write to it between its reading and its end. */
  prepareTarget: () => Promise<string>;
  onTarget?: Preconditions;
  alsoConfirm?: () => Promise<void>;
  renamed?: boolean;
}

/**
 * Moves by which a program saves a document, which keeps its id, grants and links. Each is a row of ordinary
 * writes, and the new file goes last, so that a crash between two of them loses nothing.
 */
export class Saves {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** What it takes to move this over another file. Someone who may only edit can still use up their own draft. */
  async neededToUseUp(caller: Caller, { file, mask }: Access): Promise<Mask> {
    const usual = READ | DELETE;
    return !holds(mask, usual) && holds(mask, EDIT) && (await isDraft(this.#parts.database, caller, file.id))
      ? EDIT
      : usual;
  }

  /** Gives the target the source's content, and removes the source. */
  async moveOver(
    caller: Caller,
    source: Access,
    target: StoredFile,
    [preconditions, onTarget]: [Preconditions, Preconditions],
  ): Promise<void> {
    const { database } = this.#parts;
    const folder = await this.#folderOf(target);
    // That the name is in use does not let a move take a file from its owners. A draft is its writer's to spend.
    const isFair = async (): Promise<void> => {
      if (!(await isDraft(database, caller, source.file.id)))
        await requireFairMove(database, caller, source.file, folder);
    };
    await this.#useUp(caller, source, {
      preconditions,
      prepareTarget: () => Promise.resolve(target.id),
      onTarget,
      alsoConfirm: isFair,
      // The source may itself be the document, which a program renames over its last backup.
      renamed: true,
    });
  }

  /** Treats a move to a free name as the end of a save, if it is one. Says whether it was. */
  async finish(caller: Caller, source: Access, spot: Spot, preconditions: Preconditions): Promise<boolean> {
    const { database } = this.#parts;
    if (!(await isDraft(database, caller, source.file.id))) return false;
    const departure = (
      await findDepartures(database, caller, source.file.id, { folderId: spot.folder?.id, names: spot.names })
    ).find(({ file, name }) => spot.isNameOf({ id: file.id, name }));
    if (!departure || !(await this.#mayReturn(caller, departure, spot))) return false;
    const prepareTarget = async (): Promise<string> => {
      await this.#bringBack(caller, departure, spot);
      await forgetDeparture(database, departure.file.id);
      return departure.file.id;
    };
    await this.#useUp(caller, source, { preconditions, prepareTarget });
    return true;
  }

  /** What has been handed to other owners stays with them. */
  async #mayReturn(caller: Caller, { action, file }: Departure, { folder }: Spot): Promise<boolean> {
    try {
      if (action === 'move') await requireFairMove(this.#parts.database, caller, file, folder);
      return true;
    } catch (error) {
      if (hasCode(error, 'forbidden')) return false;
      throw error;
    }
  }

  async #folderOf({ lineage }: StoredFile): Promise<StoredFile | undefined> {
    return (await selectFiles(this.#parts.database, 'id = :id', { id: lineage.at(-2) ?? null }))[0];
  }

  async #useUp(
    caller: Caller,
    source: Access,
    { preconditions, prepareTarget, onTarget, alsoConfirm, renamed }: Ending,
  ): Promise<void> {
    const { database, decisions, journal, writer } = this.#parts;
    const needs = await this.neededToUseUp(caller, source);
    const permit = await authorizeFile(decisions, caller, { id: source.file.id }, needs);
    const file = fileOf(permit);
    const path = await writablePathOf(this.#parts, file);
    const confirm = async (): Promise<void> => {
      if (needs === EDIT && !(await isDraft(database, caller, file.id)))
        throw new FilewardenError(
          'forbidden',
          'Someone else has changed or shared this file, so moving it needs delete.',
        );
      await alsoConfirm?.();
    };

    await journal.run(
      { action: 'delete', file, path, author: authorOf(caller), mayBeSaving: renamed, renamed },
      [permit],
      async (entry) => {
        if ((await statAs(entry.server, path, 'file', preconditions)).kind === 'missing') throw vanished();
        await entry.confirmRight();
        // A temporary file's name says nothing about its type.
        const content = { ...streamedContentOf(file), type: undefined };
        await writer.replace(caller, { id: await prepareTarget() }, content, {
          preconditions: onTarget,
          alsoRestsOn: [permit],
        });
        await entry.beforeDecisiveStep();
        await entry.server.delete(path);
        await entry.complete();
      },
      confirm,
    );
  }

  async #bringBack(caller: Caller, { action, file, name }: Departure, spot: Spot): Promise<void> {
    const { mover, trash, writer } = this.#parts;
    if (action === 'delete') return this.#reinstate(caller, file, spot);
    if (action === 'trash') {
      await trash.restore(caller, file.id);
      return;
    }
    await mover.move(caller, { id: file.id }, { name, folder: spot.folder ? { id: spot.folder.id } : null });
    // The program expects the old content under the name that it gave it.
    const folderId = file.lineage.at(-2);
    await writer.copy(
      caller,
      { id: file.id },
      { name: file.name, folder: folderId ? { id: folderId } : undefined },
      READ,
    );
  }

  /** Only the record returns. Its content is gone, and is about to be written anew. */
  async #reinstate(caller: Caller, file: StoredFile, { folder }: Spot): Promise<void> {
    const permit = await authorizeCreation(this.#parts.decisions, caller, folder && { id: folder.id });
    const { path } = await place(this.#parts, 'file', file.name, folder, file.id);
    const to = { path, name: file.name, folders: folder?.lineage ?? [], lock: lockFor(path) };
    await this.#parts.journal.run(
      { action: 'restore', file, path: pathOf(file), to, author: authorOf(caller) },
      [permit],
      async (entry) => {
        await requireUnused(entry.server, path);
        await entry.confirmRight();
        await entry.complete();
      },
    );
  }
}
