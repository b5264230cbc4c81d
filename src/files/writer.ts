import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../access/actor.js';
import { NoSuchFile } from '../access/standing.js';
import type { StoredFile } from '../access/stored-file.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { nameTaken, vanished } from '../upstream/failures.js';
import type { FileServer, Stat } from '../upstream/file-server.js';
import { ownName, parentOf } from '../upstream/paths.js';
import { removeEmptyFolder } from '../upstream/remove-folder.js';
import { type Content, informativeType, requireSizeWithin, typeByName } from './content.js';
import type { Journal } from './journal.js';
import type { Operation } from './operation.js';
import { pathOf, place, type PlacedFile } from './placement.js';
import { authorOf } from './plan.js';
import { checkPreconditions, type Preconditions } from './preconditions.js';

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

  async createFile(
    caller: Caller,
    { name, folder }: Destination,
    content: Content,
    copyOf?: string,
  ): Promise<StoredFile> {
    requireSizeWithin(content.size, this.#settings.maxUploadSize);
    const type = informativeType(content.type) ?? typeByName(name) ?? null;
    const file = { ...place(this.#settings, 'file', name, folder), type };

    return this.#create(caller, file, copyOf, async (operation) => {
      if (folder) return store(operation, content, { overwrite: false });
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

  async copy(caller: Caller, source: StoredFile, destination: Destination): Promise<StoredFile> {
    if (source.kind === 'folder')
      throw new FilewardenError('invalid', 'Only files can be copied, not folders.');
    const from = pathOf(source);
    const content: Content = {
      type: source.type,
      size: source.size,
      async writeTo(server, path, headers) {
        if ((await server.stat(from)).kind !== 'file') throw vanished();
        await server.copy(from, path, headers);
        const copied = await server.stat(path);
        return copied.kind === 'file' ? copied.size : null;
      },
    };
    return this.createFile(caller, destination, content, source.id);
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
    const path = pathOf(file);

    return this.#journal.run(
      { action: 'replace', file: updated, path, author: authorOf(caller) },
      async (operation) => {
        const current = await statAs(operation.server, path, 'file');
        checkPreconditions(preconditions, current);
        if (wouldKeepItsEtag(current, content)) await sleep(1020);
        const size = await store(operation, content, { overwrite: current.kind === 'file' });
        const stored = await operation.complete({ ...updated, size });
        if (!stored) throw new NoSuchFile();
        return stored;
      },
    );
  }

  async delete(caller: Caller, file: StoredFile, preconditions: Preconditions): Promise<void> {
    const path = pathOf(file);
    await this.#journal.run({ action: 'delete', file, path, author: authorOf(caller) }, async (operation) => {
      const { server } = operation;
      const current = await statAs(server, path, file.kind);
      checkPreconditions(preconditions, current);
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
      if (file.lineage.length === 1) await ensureFolder(operation.server, parentOf(file.path));
      const stored = await operation.complete({ ...file, size: await write(operation) });
      if (!stored) throw nameTaken();
      return stored;
    });
  }
}

/**
 * Sends the content to a working file, and moves it into place once it is whole. A direct PUT would let
 * nginx and rclone overwrite what must not be, and rclone lose the old content when an upload breaks off.
 */
async function store(
  operation: Operation,
  content: Content,
  { overwrite }: { overwrite: boolean },
): Promise<number | null> {
  const { server, plan } = operation;
  const staging = `${parentOf(plan.path)}/${ownName('staging')}`;
  await operation.note({ staging });

  if (!(await server.canMove(staging))) {
    const size = content.size ?? null;
    await operation.note({
      staging: undefined,
      decisive: plan.action === 'replace',
      file: { ...plan.file, size },
    });
    return content.writeTo(server, plan.path, overwrite ? {} : { 'if-none-match': '*' });
  }
  const size = await content.writeTo(server, staging, {});
  await operation.note({ decisive: true, file: { ...plan.file, size } });
  await server.move(staging, plan.path, { overwrite });
  return size;
}

/** A folder that has taken a file's place would be deleted whole by the write that was meant for the file. */
async function statAs(server: FileServer, path: string, kind: StoredFile['kind']): Promise<Stat> {
  const found = await server.stat(path);
  if (found.kind === kind || found.kind === 'missing') return found;
  throw new FilewardenError('conflict', `The file server now has a ${found.kind} where this ${kind} was.`);
}

/** nginx makes its ETag of the size and the second of writing. Two versions with one tag would defeat If-Match. */
function wouldKeepItsEtag(current: Stat, { size }: Content): boolean {
  if (current.kind !== 'file' || current.modifiedAt !== current.seenAt) return false;
  const secondAndSize = `"${(current.modifiedAt / 1000).toString(16)}-${current.size?.toString(16)}"`;
  return current.etag === secondAndSize && (size ?? current.size) === current.size;
}

async function ensureFolder(server: FileServer, path: string): Promise<void> {
  if (path === '' || (await server.stat(path)).kind !== 'missing') return;
  await ensureFolder(server, parentOf(path));
  await server.makeFolder(path).catch(async (error: unknown) => {
    if ((await server.stat(path)).kind === 'missing') throw error;
  });
}
