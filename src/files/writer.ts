import type { Decisions } from '../access/decision.js';
import { authorizeFile, fileOf, type Permit } from '../access/permit.js';
import type { Recheck } from '../access/recheck.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { COPY, DELETE, EDIT, type Mask, NONE, READ } from '../model/mask.js';
import { parentOf } from '../model/paths.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import type { Capabilities } from '../upstream/capabilities.js';
import type { Stat, UpstreamClient } from '../upstream/client.js';
import { folderVanished, nameTaken } from '../upstream/failures.js';
import { removeEmptyFolder } from '../upstream/remove-folder.js';
import { type Content, contentOf, informativeType, requireSizeWithin, typeByName } from './content.js';
import type { JournalEntry } from './journal/journal-entry.js';
import type { Journal } from './journal/journal.js';
import { authorOf } from './journal/plan.js';
import { place, type PlacedFile, writablePathOf } from './placement.js';
import { checkPreconditions, outwaitEtag, type Preconditions } from './preconditions.js';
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
}

interface Parts {
  decisions: Decisions;
  recheck: Recheck;
  journal: Journal;
  capabilities: Capabilities;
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

  async createFile(caller: Caller, destination: Destination, content: Content): Promise<StoredFile> {
    return this.#createFile(await this.#authorizeCreation(caller, destination), destination.name, content);
  }

  async copy(
    caller: Caller,
    source: Target,
    to: Partial<Destination>,
    needs = READ | COPY,
  ): Promise<StoredFile> {
    const reading = await authorizeFile(this.#parts.decisions, caller, source, needs);
    const creating = await this.#authorizeCreation(caller, to);
    const file = fileOf(reading);
    return this.#createFile(creating, to.name ?? file.name, this.#whileAllowed(contentOf(file), reading));
  }

  async createFolder(caller: Caller, destination: Destination): Promise<StoredFile> {
    const { access } = await this.#authorizeCreation(caller, destination);
    const file = place(this.#parts.settings, 'folder', destination.name, access?.file);
    return this.#create(caller, file, undefined, async (entry) => {
      await entry.note({ decisive: true });
      await entry.server.makeFolder(file.path);
      return null;
    });
  }

  async replace(
    caller: Caller,
    target: Target,
    content: Content,
    { preconditions = {}, needs = EDIT }: Terms = {},
  ): Promise<StoredFile> {
    const permit = await authorizeFile(this.#parts.decisions, caller, target, needs);
    const file = fileOf(permit);
    if (file.kind === 'folder')
      throw new FilewardenError('conflict', `${file.name} is a folder, and has no content to replace.`);
    requireSizeWithin(content.size, this.#parts.settings.maxUploadSize);
    const updated = { ...file, type: informativeType(content.type) ?? file.type };
    const path = writablePathOf(this.#parts.settings, file);

    return this.#parts.journal.run(
      { action: 'replace', file: updated, path, author: authorOf(caller) },
      async (entry) => {
        const inspect = (): Promise<Stat> => statAs(entry.server, path, 'file', preconditions);
        await outwaitEtag(inspect);
        const size = await uploadStaged(
          this.#parts.capabilities,
          entry,
          this.#whileAllowed(content, permit),
          async () => (await inspect()).kind === 'file',
        );
        const stored = await entry.complete({ ...updated, size });
        if (!stored) throw new NoSuchFile();
        return stored;
      },
    );
  }

  async delete(
    caller: Caller,
    target: Target,
    { preconditions = {}, needs = DELETE }: Terms = {},
  ): Promise<void> {
    const permit = await authorizeFile(this.#parts.decisions, caller, target, needs);
    const file = fileOf(permit);
    const path = writablePathOf(this.#parts.settings, file);
    await this.#parts.journal.run(
      { action: 'delete', file, path, author: authorOf(caller) },
      async (entry) => {
        const { server } = entry;
        const current = await statAs(server, path, file.kind, preconditions);
        if (current.kind !== 'missing') {
          await entry.note({ decisive: true });
          await (file.kind === 'folder'
            ? removeEmptyFolder(server, path, () => this.#parts.recheck.confirm(permit))
            : server.delete(path));
        }
        await entry.complete();
      },
    );
  }

  async #authorizeCreation(
    caller: Caller,
    { folder, alsoNeeds = NONE }: Partial<Destination>,
  ): Promise<Permit> {
    const access = await this.#parts.decisions.requireCreation(caller, folder, alsoNeeds);
    return { caller, needs: EDIT | alsoNeeds, access };
  }

  #createFile(permit: Permit, name: string, sent: Content): Promise<StoredFile> {
    const { capabilities, settings } = this.#parts;
    const folder = permit.access?.file;
    const content = this.#whileAllowed(sent, permit);
    requireSizeWithin(content.size, settings.maxUploadSize);
    const type = informativeType(content.type) ?? typeByName(name) ?? null;
    const file = { ...place(settings, 'file', name, folder), type };

    return this.#create(permit.caller, file, content.copyOf, async (entry) => {
      if (folder) return uploadStaged(capabilities, entry, content);
      // A path made of a new UUID is nobody else's, so it serves as its own staging place.
      await entry.note({ staging: file.path });
      return content.writeTo(entry.server, file.path, {});
    });
  }

  /** Content is kept only if the right that it was sent under still stands once all of it has arrived. */
  #whileAllowed(content: Content, permit: Permit): Content {
    return {
      ...content,
      writeTo: async (server, path, headers) => {
        const size = await content.writeTo(server, path, headers);
        await this.#parts.recheck.confirm(permit);
        return size;
      },
    };
  }

  #create(
    caller: Caller,
    file: PlacedFile,
    copyOf: string | undefined,
    write: (entry: JournalEntry) => Promise<number | null>,
  ): Promise<StoredFile> {
    const plan = {
      action: 'create',
      file,
      path: file.path,
      author: authorOf(caller),
      detail: { copyOf },
    } as const;
    return this.#parts.journal.run(plan, async (entry) => {
      if ((await entry.server.stat(file.path)).kind !== 'missing') throw nameTaken();
      const parent = parentOf(file.path);
      if (file.lineage.length === 1) await ensureFolder(entry.server, parent);
      else if ((await entry.server.stat(parent)).kind === 'missing') throw folderVanished();
      const stored = await entry.complete({ ...file, size: await write(entry) });
      if (!stored) throw nameTaken();
      return stored;
    });
  }
}

/** A folder that has taken a file's place would be deleted whole by the write that was meant for the file. */
async function statAs(
  server: UpstreamClient,
  path: string,
  kind: StoredFile['kind'],
  preconditions: Preconditions,
): Promise<Stat> {
  const found = await server.stat(path);
  if (found.kind !== kind && found.kind !== 'missing') {
    throw new FilewardenError('conflict', `The file server now has a ${found.kind} where this ${kind} was.`);
  }
  checkPreconditions(preconditions, found);
  return found;
}

async function ensureFolder(server: UpstreamClient, path: string): Promise<void> {
  if (path === '' || (await server.stat(path)).kind !== 'missing') return;
  await ensureFolder(server, parentOf(path));
  await server.makeFolder(path).catch(async (error: unknown) => {
    if ((await server.stat(path)).kind === 'missing') throw error;
  });
}
