import { parse } from 'node:path/posix';
import { PassThrough, pipeline, type Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import pLimit from 'p-limit';
import { ZipFile } from 'yazl';
import type { Decisions } from '../access/decision.js';
import { authorizeFile, fileOf, type Permit } from '../access/permit.js';
import type { AuditBatch } from '../audit/batch.js';
import { FilewardenError } from '../errors.js';
import { type Requester } from '../model/actor.js';
import { NONE, READ } from '../model/mask.js';
import { foldName } from '../model/names.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import type { Capabilities } from '../upstream/capabilities.js';
import type { UpstreamClient } from '../upstream/client.js';
import { unexpectedStatus, vanished } from '../upstream/failures.js';
import { fetchFile } from '../upstream/fetch-file.js';
import { QUESTIONS_AT_ONCE } from '../upstream/questioner.js';
import type { Catalog } from './catalog.js';
import type { FollowedRoot } from './follow/followed-root.js';
import { pathOf } from './placement.js';
import { walkReadable } from './readable-tree.js';

const MOST_ARCHIVE_ENTRIES = 100_000;

interface Parts {
  decisions: Decisions;
  capabilities: Capabilities;
  catalog: Catalog;
  followedRoot: FollowedRoot;
  server: UpstreamClient;
  auditBatch: AuditBatch;
}

export interface Archive {
  /** With its .zip. */
  name: string;
  size: number;
  /** What must keep holding while it is read. */
  permits: Permit[];
  /** And so must that of the file being sent, which may be moved away meanwhile. */
  currentPermit: () => Permit;
  /** It fails, and never ends, if a file cannot be read whole. */
  open(): Readable;
}

interface Member {
  id: string;
  path: string;
  kind: 'file' | 'folder';
  size: number | null;
  modifiedAt: number;
}

/** Makes ZIP archives with no compression, whose length is known before their first byte. */
export class Archiver {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async prepare(requester: Requester, targets: readonly Target[]): Promise<Archive> {
    const needs = READ | this.#parts.capabilities.needsTo('download');
    const permits = new Map<string, Permit>();
    for (const target of targets) {
      const permit = await authorizeFile(this.#parts.decisions, requester, target, needs);
      permits.set(fileOf(permit).id, permit);
    }
    const tops = [...permits.values()].map(fileOf);
    const members: Member[] = [];
    const taken = new Set<string>();
    for (const top of tops)
      await this.#collect(requester, top, unusedName(safeName(top.name), taken), members);

    const output = new PassThrough();
    const zip = new ZipFile();
    const fail = (error: unknown): void => void output.destroy(error as Error);
    zip.on('error', fail);
    let current: Permit = { caller: requester, needs: NONE, access: undefined };
    let start = (): void => {};
    const started = new Promise<void>((resolve) => (start = resolve));
    for (const [index, member] of members.entries()) {
      if (index % 1000 === 999) await nextTurn();
      const mtime = new Date(member.modifiedAt);
      if (member.kind === 'folder') zip.addEmptyDirectory(member.path, { mtime });
      else {
        zip.addReadStreamLazy(member.path, { mtime, size: member.size ?? 0, compress: false }, (give) => {
          // Each file is decided anew as its turn comes, for it may have been moved away since.
          started
            .then(() => authorizeFile(this.#parts.decisions, requester, { id: member.id }, needs))
            .then((permit) => this.#read((current = permit), output))
            .then((content) => give(null, content.on('error', fail)), fail);
        });
      }
    }
    const size = await new Promise<number>((resolve) => zip.end(undefined, resolve as () => void));
    return {
      name: `${tops.length === 1 ? tops[0]?.name : 'files'}.zip`,
      size,
      permits: [...permits.values()],
      currentPermit: () => current,
      open() {
        start();
        return pipeline(zip.outputStream, output, () => {});
      },
    };
  }

  async #collect(requester: Requester, top: StoredFile, name: string, members: Member[]): Promise<void> {
    const { catalog, followedRoot } = this.#parts;
    const found: Member[] = [
      { id: top.id, path: name, kind: top.kind, size: null, modifiedAt: top.updatedAt },
    ];
    // The listing of a followed folder is fresh. Elsewhere a file may have changed since it was recorded.
    const fresh = await followedRoot.covers(top);
    for await (const { record, names } of top.kind === 'folder'
      ? walkReadable(catalog, requester, top.id)
      : []) {
      const path = [name, ...names.map(safeSegment)].join('/');
      found.push({
        id: record.id,
        path,
        kind: record.kind,
        size: fresh ? record.size : null,
        modifiedAt: Date.parse(record.updatedAt ?? ''),
      });
      if (members.length + found.length > MOST_ARCHIVE_ENTRIES) {
        throw new FilewardenError(
          'too-large',
          `An archive can hold ${MOST_ARCHIVE_ENTRIES} files and folders. Take the folders in it one by one.`,
        );
      }
    }
    const unsized = found.filter(({ kind, size }) => kind === 'file' && size === null);
    for (let from = 0; from < unsized.length; from += 1000) {
      await pLimit(QUESTIONS_AT_ONCE).map(unsized.slice(from, from + 1000), (member) =>
        this.#measure(requester, member),
      );
    }
    for (const member of found) members.push(member);
  }

  async #measure(requester: Requester, member: Member): Promise<void> {
    const { file } = await this.#parts.decisions.require(requester, { id: member.id }, READ);
    const found = await this.#serverFor(requester, file).stat(pathOf(file));
    if (found.kind !== 'file')
      throw new FilewardenError('not-found', `The file server no longer has ${member.path}.`);
    member.size = found.size ?? file.size;
  }

  async #read(permit: Permit, output: Readable): Promise<Readable> {
    const [requester, file] = [permit.caller, fileOf(permit)];
    const server = this.#serverFor(requester, file);
    const reply = await fetchFile(server, pathOf(file), (path) => server.request('GET', path));
    if (!reply) throw vanished();
    const letGo = (): void => void reply.destroy();
    if (reply.statusCode !== 200 || output.destroyed) {
      letGo();
      throw unexpectedStatus('GET', reply.statusCode);
    }
    output.once('close', letGo);
    reply.once('close', () => output.off('close', letGo));
    this.#parts.auditBatch.add(requester, { action: 'download', file });
    return reply;
  }

  #serverFor(requester: Requester, file: StoredFile): UpstreamClient {
    return this.#parts.server.onBehalfOf(requester, { file, mask: READ });
  }
}

/** `c:` at the start of a path would be a drive to whoever unpacks it on Windows. */
function safeName(name: string): string {
  return safeSegment(name).replace(/^([a-z]):/i, '$1_');
}

/** Windows drops dots and spaces from the end of a name, which could leave `..`. */
function safeSegment(name: string): string {
  return /^[. ]+$/.test(name) ? `${name}_` : name;
}

/** Things from different folders can have one name. */
function unusedName(name: string, taken: Set<string>): string {
  const { name: stem, ext } = parse(name);
  let unused = name;
  for (let number = 2; taken.has(foldName(unused)); number++) unused = `${stem} (${number})${ext}`;
  taken.add(foldName(unused));
  return unused;
}
