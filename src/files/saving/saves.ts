import type { Access, Decisions } from '../../access/decision.js';
import { authorizeCreation, authorizeFile, fileOf } from '../../access/permit.js';
import type { Settings } from '../../config/settings.js';
import type { Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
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
import { pathOf, writablePathOf } from '../placement.js';
import type { Preconditions } from '../preconditions.js';
import { type Departure, findDeparture, forgetDeparture, isDraft } from '../save-traces.js';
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

interface Spot {
  name: string;
  folder: StoredFile | undefined;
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
  moveOver(caller: Caller, source: Access, targetId: string, preconditions: Preconditions): Promise<void> {
    return this.#useUp(caller, source, preconditions, () => Promise.resolve(targetId));
  }

  /** Treats a move to a free name as the end of a save, if it is one. Says whether it was. */
  async finish(caller: Caller, source: Access, spot: Spot, preconditions: Preconditions): Promise<boolean> {
    const { database } = this.#parts;
    if (!(await isDraft(database, caller, source.file.id))) return false;
    const departure = await findDeparture(database, caller, source.file.id, {
      folderId: spot.folder?.id,
      name: spot.name,
    });
    if (!departure) return false;
    await this.#useUp(caller, source, preconditions, async () => {
      await this.#bringBack(caller, departure, spot);
      await forgetDeparture(database, departure.file.id);
      return departure.file.id;
    });
    return true;
  }

  /** @param prepareTarget runs once the source is held, so that nobody can write to it between its reading and its end */
  async #useUp(
    caller: Caller,
    source: Access,
    preconditions: Preconditions,
    prepareTarget: () => Promise<string>,
  ): Promise<void> {
    const { database, decisions, journal, writer } = this.#parts;
    const needs = await this.neededToUseUp(caller, source);
    const permit = await authorizeFile(decisions, caller, { id: source.file.id }, needs);
    const file = fileOf(permit);
    const path = await writablePathOf(this.#parts, file);
    const confirmDraft = async (): Promise<void> => {
      if (needs === EDIT && !(await isDraft(database, caller, file.id)))
        throw new FilewardenError(
          'forbidden',
          'Someone else has changed or shared this file, so moving it needs delete.',
        );
    };

    await journal.run(
      { action: 'delete', file, path, author: authorOf(caller) },
      [permit],
      async (entry) => {
        if ((await statAs(entry.server, path, 'file', preconditions)).kind === 'missing') throw vanished();
        await entry.confirmRight();
        // A temporary file's name says nothing about its type.
        const content = { ...streamedContentOf(file), type: undefined };
        await writer.replace(caller, { id: await prepareTarget() }, content, { alsoRestsOn: [permit] });
        await entry.beforeDecisiveStep();
        await entry.server.delete(path);
        await entry.complete();
      },
      confirmDraft,
    );
  }

  async #bringBack(caller: Caller, { action, file }: Departure, spot: Spot): Promise<void> {
    const { mover, trash, writer } = this.#parts;
    if (action === 'delete') return this.#reinstate(caller, file, spot);
    if (action === 'trash') {
      await trash.restore(caller, file.id);
      return;
    }
    await mover.move(
      caller,
      { id: file.id },
      { name: spot.name, folder: spot.folder ? { id: spot.folder.id } : null },
    );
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
    if (!folder) throw new Error('Only a record in a folder is kept for a save');
    const permit = await authorizeCreation(this.#parts.decisions, caller, { id: folder.id });
    const path = `${pathOf(folder)}/${file.name}`;
    const to = { path, name: file.name, folders: folder.lineage, lock: lockFor(path) };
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
