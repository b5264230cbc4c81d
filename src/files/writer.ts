import type { Access, Decisions } from '../access/decision.js';
import { authorizeCreation, authorizeFile, callerOf, fileOf, type Permit } from '../access/permit.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { COPY, DELETE, EDIT, type Mask, NONE, READ } from '../model/mask.js';
import { parentOf, stagingBeside } from '../model/paths.js';
import type { Target } from '../model/stored-file.js';
import type { Capabilities } from '../upstream/capabilities.js';
import type { Stat, UpstreamClient } from '../upstream/client.js';
import { folderVanished, nameTaken, notSupported, vanished } from '../upstream/failures.js';
import { removeEmptyFolder } from '../upstream/remove-folder.js';
import { type Content, contentOf, informativeType, typeByName, writeToOwnPath } from './content.js';
import type { Follower } from './follow/follower.js';
import type { JournalEntry } from './journal/journal-entry.js';
import type { Journal } from './journal/journal.js';
import { authorOf } from './journal/plan.js';
import { requireSizeWithin } from './meter.js';
import { ensureFolder, requireUnused, statAs } from './on-the-server.js';
import { place, type PlacedFile, writablePathOf } from './placement.js';
import type { Preconditions } from './preconditions.js';
import { pathBeforeSetAside } from './set-aside.js';
import { uploadStaged } from './staged-upload.js';

export interface Destination {
  name: string;
  folder: Target | undefined;
  /** What a route table asks for on the folder, beyond the right to create there. */
  alsoNeeds?: Mask;
}

export interface Terms {
  preconditions?: Preconditions;
  /** What a route table asks for, in place of the usual bit. */
  needs?: Mask;
  /** For a replacement: the right to read what its content comes from. */
  alsoRestsOn?: Permit[];
  /** For a deletion: whether a program may be about to move a new version into the name. */
  mayBeSaving?: boolean;
}

interface Parts {
  decisions: Decisions;
  journal: Journal;
  follower: Follower;
  capabilities: Capabilities;
  server: UpstreamClient;
  settings: Settings;
}

/**
 * Creates, replaces and deletes on a file server that stores by path. Each write takes a caller and names its
 * files, and makes the decision itself, so no door can reach a write without its check.
 */
export class Writer {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** This and the next two give the new file, with what the caller now holds on it. */
  async createFile(
    caller: Caller,
    { name, folder, alsoNeeds }: Destination,
    content: Content,
  ): Promise<Access> {
    return this.#createFile(
      [await authorizeCreation(this.#parts.decisions, caller, folder, alsoNeeds)],
      name,
      content,
    );
  }

  async copy(caller: Caller, source: Target, to: Partial<Destination>, needs = READ | COPY): Promise<Access> {
    const reading = await authorizeFile(this.#parts.decisions, caller, source, needs);
    const creating = await authorizeCreation(this.#parts.decisions, caller, to.folder);
    const file = fileOf(reading);
    return this.#createFile([creating, reading], to.name ?? file.name, contentOf(file));
  }

  async createFolder(
    caller: Caller,
    { name, folder }: Destination,
    { team = false, copyOf }: { team?: boolean; copyOf?: string } = {},
  ): Promise<Access> {
    const { capabilities, decisions } = this.#parts;
    const permit = await authorizeCreation(decisions, caller, folder);
    if (!capabilities.writesByPath) throw notSupported("This gateway's routes have no folders.");
    const file = { ...(await place(this.#parts, 'folder', name, permit.access?.file)), team };
    return this.#create([permit], file, { copyOf }, async (entry) => {
      // Nothing could be moved into it.
      await capabilities.requireUsablePath(entry.server, file.path);
      await entry.beforeDecisiveStep();
      await entry.server.makeFolder(file.path);
      return null;
    });
  }

  async replace(
    caller: Caller,
    target: Target,
    content: Content,
    { preconditions = {}, needs = EDIT, alsoRestsOn = [] }: Terms = {},
  ): Promise<void> {
    const { capabilities, decisions, journal, settings } = this.#parts;
    const permit = await authorizeFile(decisions, caller, target, needs);
    const file = fileOf(permit);
    if (file.kind === 'folder')
      throw new FilewardenError('conflict', `${file.name} is a folder, and has no content to replace.`);
    requireSizeWithin(content.size, settings.maxUploadSize);
    const updated = { ...file, type: informativeType(content.type) ?? file.type };
    const path = await writablePathOf(this.#parts, file);
    // A server that makes missing folders would take it, and keep it where nobody looks.
    if (pathBeforeSetAside(path) !== path) throw vanished();

    await journal.run(
      {
        action: 'replace',
        file: updated,
        path,
        staging: stagingBeside(path),
        author: authorOf(caller),
        detail: { copyOf: content.copyOf },
      },
      [permit, ...alsoRestsOn],
      async (entry) => {
        const inspect = (): Promise<Stat> => statAs(entry.server, path, 'file', preconditions);
        const size = await uploadStaged(capabilities, entry, content, inspect);
        if (!(await entry.complete({ ...updated, size }))) throw new NoSuchFile();
      },
    );
  }

  async delete(
    caller: Caller,
    target: Target,
    { preconditions = {}, needs = DELETE, mayBeSaving }: Terms = {},
  ): Promise<void> {
    const { decisions, journal } = this.#parts;
    const permit = await authorizeFile(decisions, caller, target, needs);
    const file = fileOf(permit);
    const path = await writablePathOf(this.#parts, file);
    if (path === '') throw new FilewardenError('conflict', "The file server's top folder cannot be deleted.");
    // So that what has vanished from it does not count. If it has vanished itself, its record can still go.
    if (file.kind === 'folder') await this.#parts.follower.open(file).catch(() => {});

    const plan = { action: 'delete', file, path, author: authorOf(caller), mayBeSaving } as const;
    await journal.run(plan, [permit], async (entry) => {
      const { server } = entry;
      const current = await statAs(server, path, file.kind, preconditions);
      // The record and its grants go even if the file server has lost the file.
      if (current.kind === 'missing') await entry.confirmRight();
      else if (file.kind === 'folder')
        await removeEmptyFolder(server, path, () => entry.beforeDecisiveStep());
      else await entry.beforeDecisiveStep().then(() => server.delete(path));
      await entry.complete();
    });
  }

  /** @param permits the first is for the folder */
  async #createFile(permits: [Permit, ...Permit[]], name: string, content: Content): Promise<Access> {
    const { capabilities, settings } = this.#parts;
    const folder = permits[0].access?.file;
    requireSizeWithin(content.size, settings.maxUploadSize);
    const file = {
      ...(await place(this.#parts, 'file', name, folder)),
      type: informativeType(content.type) ?? typeByName(name) ?? null,
    };

    // A path made of a new UUID is nobody else's, so it serves as its own staging place.
    const staging = folder ? stagingBeside(file.path) : file.path;
    return this.#create(permits, file, { copyOf: content.copyOf, staging }, async (entry) => {
      if (folder) return uploadStaged(capabilities, entry, content);
      const size = await writeToOwnPath(content, entry.server, entry.useStaging());
      await entry.confirmRight();
      return size;
    });
  }

  async #create(
    permits: [Permit, ...Permit[]],
    file: PlacedFile,
    { copyOf, staging }: { copyOf: string | undefined; staging?: string },
    write: (entry: JournalEntry) => Promise<number | null>,
  ): Promise<Access> {
    const caller = callerOf(permits[0]);
    const plan = {
      action: 'create',
      file,
      path: file.path,
      staging,
      author: authorOf(caller),
      detail: { copyOf },
    } as const;
    const folder = permits[0].access?.file;
    if (folder) await this.#parts.follower.makeRoom(folder, file.name);

    return this.#parts.journal.run(plan, permits, async (entry) => {
      await requireUnused(entry.server, file.path);
      const parent = parentOf(file.path);
      if (file.lineage.length === 1) await ensureFolder(entry.server, parent);
      else if ((await entry.server.stat(parent)).kind === 'missing') throw folderVanished();
      const recorded = await entry.complete({ ...file, size: await write(entry) });
      if (!recorded) throw nameTaken();
      const inherited = permits[0].access?.mask ?? NONE;
      // An owner holds the whole cap, and beyond it only what is public.
      return { file: recorded.file, mask: recorded.owned ? caller.cap | (inherited & READ) : inherited };
    });
  }
}
