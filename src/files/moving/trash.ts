import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Access, Decisions } from '../../access/decision.js';
import { authorizeCreation, authorizeFile, fileOf, type Permit } from '../../access/permit.js';
import { requireBits } from '../../access/rights.js';
import { selectFiles } from '../../db/file-table.js';
import { FilewardenError, hasCode } from '../../errors.js';
import { type Caller, OPERATOR } from '../../model/actor.js';
import { DELETE, NONE, type PermissionNames } from '../../model/mask.js';
import { nameOf, parentOf, TRASH_NAME } from '../../model/paths.js';
import type { Page, PageQuery, TrashRecord } from '../../model/records.js';
import { showFile, type StoredFile, type Target } from '../../model/stored-file.js';
import type { UpstreamClient } from '../../upstream/client.js';
import type { Follower } from '../follow/follower.js';
import type { JournalEntry } from '../journal/journal-entry.js';
import { authorOf, type Plan } from '../journal/plan.js';
import { checkName, pathOf, reservedNamesFor, writablePathOf } from '../placement.js';
import type { Preconditions } from '../preconditions.js';
import { type Carriage, carry, type CarryParts } from './carry.js';
import { listTrashed, readTrashed, type Trashed } from './trash-table.js';
import { requireAllRegistered } from './unadopted.js';

const EXPIRED_PER_ROUND = 1000;

interface Parts extends CarryParts {
  decisions: Decisions;
  follower: Follower;
  names: PermissionNames;
  server: UpstreamClient;
  log: Logger;
}

/** What is in the trash is out of everyone's reach, and comes back with its id, grants and links. */
export class Trash {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async put(caller: Caller, target: Target, preconditions?: Preconditions): Promise<void> {
    const { capabilities, database, decisions, followedRoot, settings } = this.#parts;
    const permit = await authorizeFile(decisions, caller, target, DELETE | capabilities.needsTo('delete'));
    const file = fileOf(permit);
    await writablePathOf(this.#parts, file);
    const home = settings.looseFiles === false ? '' : settings.looseFiles.replace(/\/$/, '');
    const to = {
      path: `${home}/${TRASH_NAME}/${randomUUID()}`,
      name: file.name,
      folders: file.lineage.slice(0, -1),
    };
    const inspect = async (server: UpstreamClient): Promise<void> => {
      if (file.kind === 'folder' && !(await followedRoot.covers(file)))
        await requireAllRegistered(database, server, file);
    };
    await carry(this.#parts, {
      action: 'trash',
      caller,
      file,
      to,
      permits: [permit],
      preconditions,
      inspect,
    });
  }

  list(caller: Caller, query: PageQuery): Promise<Page<TrashRecord>> {
    const { database, names, settings } = this.#parts;
    return listTrashed(database, caller, query, ({ file, mask, trashedAt, trashedBy }) => ({
      ...showFile(file, BigInt(mask), names),
      trashedAt: trashedAt.toISOString(),
      trashedBy,
      expiresAt: this.#expires ? new Date(trashedAt.getTime() + settings.trashRetention).toISOString() : null,
    }));
  }

  /** @param name for when its own has been taken meanwhile */
  async restore(caller: Caller, id: string, { name }: { name?: string } = {}): Promise<Access> {
    const { database, follower } = this.#parts;
    const { file, mask, topPath, lifted } = await this.#authorize(caller, id);
    const parentId = file.lineage.at(-2);
    const [folder] = parentId
      ? await selectFiles(database, 'id = :parentId AND trashed_with IS NULL', { parentId })
      : [];
    if (parentId && !folder)
      throw new FilewardenError(
        'conflict',
        'The folder that it was in is in the trash too. Restore that first.',
      );

    const renamed = name !== undefined && name !== file.name;
    const { permits, alsoConfirm } = this.#checks(caller, id);
    // Under another name, or in another folder, it is a new entry there, which `delete` does not allow.
    if (renamed || (lifted && folder)) permits.push(await this.#authorizeNewEntry(caller, folder));
    const to = {
      path: await this.#wayBack(file, folder, topPath, renamed ? name : undefined),
      name: name ?? file.name,
      folders: folder?.lineage ?? [],
    };
    if (folder) await follower.makeRoom(folder, to.name);
    const restored = await carry(this.#parts, {
      action: 'restore',
      caller,
      file,
      to,
      permits,
      alsoConfirm,
    });
    return { file: restored, mask: BigInt(mask) };
  }

  async purge(caller: Caller, id: string): Promise<void> {
    const { file } = await this.#authorize(caller, id);
    await this.#purge(file, authorOf(caller), this.#checks(caller, id));
  }

  /** One that cannot be removed now does not keep the others. */
  async purgeExpired(): Promise<void> {
    const { database, log, settings } = this.#parts;
    if (!this.#expires) return;
    const cutoff = new Date(Date.now() - settings.trashRetention);
    const expired = await database('trash')
      .where('trashed_at', '<', cutoff)
      .orderBy('trashed_at')
      .limit(EXPIRED_PER_ROUND)
      .pluck<string[]>('file_id');
    for (const id of expired) {
      // It may have been restored since, and trashed again.
      const [file] = await selectFiles(
        database,
        'id = (SELECT file_id FROM trash WHERE file_id = :id AND trashed_at < :cutoff)',
        { id, cutoff },
      );
      if (!file) continue;
      await this.#purge(file, OPERATOR, { permits: [] }).catch((error: unknown) =>
        log.warn({ err: error, file: id }, 'could not remove something from the trash'),
      );
    }
  }

  /** Under routes without `delete`, nobody could have restored it in time. */
  get #expires(): boolean {
    return this.#parts.capabilities.routeNeeds.delete !== undefined;
  }

  /** Taking something out of the trash, either way, needs what putting it there does. */
  async #authorize(caller: Caller, id: string): Promise<Trashed> {
    const { capabilities, database, names } = this.#parts;
    const needs = capabilities.needsTo('delete');
    const trashed = await readTrashed(database, caller, id);
    requireBits(BigInt(trashed.mask), needs, names);
    return trashed;
  }

  async #authorizeNewEntry(caller: Caller, folder: StoredFile | undefined): Promise<Permit> {
    const { capabilities, decisions } = this.#parts;
    const needs = capabilities.needsTo('create');
    const target = folder && { id: folder.id };
    await decisions.requireCreation(caller, target).catch((error: unknown) => {
      if (!hasCode(error, 'not-found') && !hasCode(error, 'forbidden')) throw error;
      throw new FilewardenError(
        'forbidden',
        'Restoring under a new name, or after its folder has been deleted, needs add or edit where it goes.',
        { extra: { missing: ['edit'] } },
      );
    });
    // A refusal now names what the routes ask beyond that.
    return authorizeCreation(decisions, caller, target, needs);
  }

  #checks(caller: Caller, id: string): Pick<Carriage, 'permits' | 'alsoConfirm'> {
    return {
      permits: [{ caller, needs: NONE, access: undefined }],
      alsoConfirm: () => this.#authorize(caller, id),
    };
  }

  async #wayBack(
    file: StoredFile,
    folder: StoredFile | undefined,
    topPath: string | null,
    newName: string | undefined,
  ): Promise<string> {
    if (newName !== undefined)
      checkName(newName, await reservedNamesFor(this.#parts, newName, folder?.path ?? ''));
    const name = newName ?? file.name;
    if (folder) return `${pathOf(folder)}/${name}`;
    if (topPath !== null) return nameOf(topPath) === file.id ? topPath : `${parentOf(topPath)}/${name}`;
    // Its folder has been deleted. It goes beside the trash, where all is kept that is in no folder.
    return `${parentOf(parentOf(pathOf(file)))}/${file.id}`;
  }

  #purge(
    file: StoredFile,
    author: Plan['author'],
    { permits, alsoConfirm }: Pick<Carriage, 'permits' | 'alsoConfirm'>,
  ): Promise<void> {
    const path = pathOf(file);
    const work = async (entry: JournalEntry): Promise<void> => {
      const { kind } = await entry.server.stat(path);
      await entry.beforeDecisiveStep();
      if (kind !== 'missing') await entry.server.delete(kind === 'folder' ? `${path}/` : path);
      await entry.complete();
    };
    return this.#parts.journal.run({ action: 'purge', file, path, author }, permits, work, alsoConfirm);
  }
}
