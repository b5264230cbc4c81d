import type { Caller } from '../access/actor.js';
import { NoSuchFile } from '../access/standing.js';
import type { StoredFile } from '../access/stored-file.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { folderVanished, nameTaken } from '../upstream/failures.js';
import type { FileServer, Stat } from '../upstream/file-server.js';
import { parentOf } from '../upstream/paths.js';
import { removeEmptyFolder } from '../upstream/remove-folder.js';
import { type Content, informativeType, requireSizeWithin, typeByName } from './content.js';
import type { Journal } from './journal.js';
import type { Operation } from './operation.js';
import { place, type PlacedFile, writablePathOf } from './placement.js';
import { authorOf } from './plan.js';
import { checkPreconditions, outwaitEtag, type Preconditions } from './preconditions.js';
import { store } from './store.js';

export interface Destination {
  name: string;
  folder: StoredFile | undefined;
}

/** Creates, replaces and deletes on a file server that stores by path. Its callers have authorized. */
export class Writer {
  readonly #journal: Journal;
  readonly #settings: Settings;

  constructor({ journal, settings }: { journal: Journal; settings: Settings }) {
    this.#journal = journal;
    this.#settings = settings;
  }

  async createFile(caller: Caller, { name, folder }: Destination, content: Content): Promise<StoredFile> {
    requireSizeWithin(content.size, this.#settings.maxUploadSize);
    const type = informativeType(content.type) ?? typeByName(name) ?? null;
    const file = { ...place(this.#settings, 'file', name, folder), type };

    return this.#create(caller, file, content.copyOf, async (operation) => {
      if (folder) return store(operation, content);
      // A path made of a new UUID is nobody else's, so it serves as its own staging place.
      await operation.note({ staging: file.path });
      return content.writeTo(operation.server, file.path, {});
    });
  }

  async createFolder(caller: Caller, { name, folder }: Destination): Promise<StoredFile> {
    const file = place(this.#settings, 'folder', name, folder);
    return this.#create(caller, file, undefined, async (operation) => {
      await operation.note({ decisive: true });
      await operation.server.makeFolder(file.path);
      return null;
    });
  }

  async replace(
    caller: Caller,
    file: StoredFile,
    content: Content,
    preconditions: Preconditions,
  ): Promise<StoredFile> {
    if (file.kind === 'folder')
      throw new FilewardenError('conflict', `${file.name} is a folder, and has no content to replace.`);
    requireSizeWithin(content.size, this.#settings.maxUploadSize);
    const updated = { ...file, type: informativeType(content.type) ?? file.type };
    const path = writablePathOf(this.#settings, file);

    return this.#journal.run(
      { action: 'replace', file: updated, path, author: authorOf(caller) },
      async (operation) => {
        const inspect = (): Promise<Stat> => statAs(operation.server, path, 'file', preconditions);
        await outwaitEtag(inspect);
        const size = await store(operation, content, async () => (await inspect()).kind === 'file');
        const stored = await operation.complete({ ...updated, size });
        if (!stored) throw new NoSuchFile();
        return stored;
      },
    );
  }

  async delete(caller: Caller, file: StoredFile, preconditions: Preconditions): Promise<void> {
    const path = writablePathOf(this.#settings, file);
    await this.#journal.run({ action: 'delete', file, path, author: authorOf(caller) }, async (operation) => {
      const { server } = operation;
      const current = await statAs(server, path, file.kind, preconditions);
      if (current.kind !== 'missing') {
        await operation.note({ decisive: true });
        await (file.kind === 'folder' ? removeEmptyFolder(server, path) : server.delete(path));
      }
      await operation.complete();
    });
  }

  #create(
    caller: Caller,
    file: PlacedFile,
    copyOf: string | undefined,
    write: (operation: Operation) => Promise<number | null>,
  ): Promise<StoredFile> {
    const plan = {
      action: 'create',
      file,
      path: file.path,
      author: authorOf(caller),
      detail: { copyOf },
    } as const;
    return this.#journal.run(plan, async (operation) => {
      if ((await operation.server.stat(file.path)).kind !== 'missing') throw nameTaken();
      const parent = parentOf(file.path);
      if (file.lineage.length === 1) await ensureFolder(operation.server, parent);
      else if ((await operation.server.stat(parent)).kind === 'missing') throw folderVanished();
      const stored = await operation.complete({ ...file, size: await write(operation) });
      if (!stored) throw nameTaken();
      return stored;
    });
  }
}

/** A folder that has taken a file's place would be deleted whole by the write that was meant for the file. */
async function statAs(
  server: FileServer,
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

async function ensureFolder(server: FileServer, path: string): Promise<void> {
  if (path === '' || (await server.stat(path)).kind !== 'missing') return;
  await ensureFolder(server, parentOf(path));
  await server.makeFolder(path).catch(async (error: unknown) => {
    if ((await server.stat(path)).kind === 'missing') throw error;
  });
}
