import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Settings } from '../../config/settings.js';
import { hasCode } from '../../errors.js';
import { segmentFault } from '../../model/paths.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { hasOwnIndexPage, isNoListing, isRefusedRead, vanished } from '../../upstream/failures.js';
import type { Entry } from '../../upstream/listing/entry.js';
import { completeEntries, entryOf, listFolder } from '../../upstream/listing/list-folder.js';
import { QUESTIONS_AT_ONCE } from '../../upstream/questioner.js';
import type { Findings, Folder, Known } from './findings.js';
import type { FollowedRoot } from './followed-root.js';

const ENTRIES_AT_ONCE = 2000;
/** In a folder that cannot be listed each record costs a request, so opening it checks only so many. */
const MOST_CHECKED_UNLISTED = 2000;
const REMEMBERED_FOLDERS = 10_000;
const REMEMBERED_MISS_BYTES = 4_000_000;

interface Parts {
  server: UpstreamClient;
  followedRoot: FollowedRoot;
  findings: Findings;
  settings: Settings;
}

/** What looking at a folder came to. */
export interface Look {
  added: number;
  /** The same for two folders that hold the same. Undefined if the folder cannot be listed. */
  fingerprint: string | undefined;
}

/** Looks at a followed server, and has what it finds recorded. Its callers must have decided that they may. */
export class Follower {
  readonly #parts: Parts;
  readonly #opened = new LRUCache<string, { startedAt: number; done: Promise<unknown>; running: boolean }>({
    max: REMEMBERED_FOLDERS,
  });
  readonly #asked: LRUCache<string, Promise<boolean>>;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#asked = new LRUCache({
      ttl: parts.settings.followInterval,
      maxSize: REMEMBERED_MISS_BYTES,
      sizeCalculation: (_answer, path) => path.length * 2 + 200,
    });
  }

  /** Brings the records in a folder to at most `followInterval` ago. It does nothing for one that is not followed. */
  async open(folder: StoredFile): Promise<void> {
    const { followedRoot, settings } = this.#parts;
    const { id, path } = folder;
    if (path === null || !(await followedRoot.covers(folder)) || followedRoot.isIgnored(path)) return;

    const earlier = this.#opened.get(id);
    if (earlier && (earlier.running || performance.now() - earlier.startedAt < settings.followInterval)) {
      await earlier.done;
      return;
    }
    const look = {
      startedAt: performance.now(),
      done: this.lookThrough({ ...folder, path }, 'all'),
      running: true,
    };
    this.#opened.set(id, look);
    try {
      await look.done;
    } catch (error) {
      this.#opened.delete(id);
      throw error;
    } finally {
      look.running = false;
    }
  }

  /** Says whether the server has this name in the folder. That it has not is remembered for `followInterval`. */
  async find(folder: Folder, name: string): Promise<boolean> {
    const path = `${folder.path}/${name}`;
    if (this.#parts.followedRoot.isIgnored(path)) return false;
    const earlier = this.#asked.get(path);
    if (earlier) return earlier;

    const answer = this.#find(folder, name);
    this.#asked.set(path, answer);
    const missed = await answer.then(
      (found) => !found,
      () => false,
    );
    if (!missed) this.#asked.delete(path);
    return answer;
  }

  /** A name that nobody is shown must not count as taken. */
  async makeRoom(folder: StoredFile, name: string): Promise<void> {
    const { findings, followedRoot, server } = this.#parts;
    if (folder.path === null || !(await followedRoot.covers(folder))) return;
    const record = (await findings.recordsOf({ ...folder, path: folder.path }, [name])).get(name);
    if (record?.parentId === folder.id && (await server.stat(record.path)).kind === 'missing')
      await findings.makeRoom(record);
  }

  /** @param measure whose size and date to ask for where the listing leaves them out, at one request a file */
  async lookThrough(folder: Folder, measure: 'all' | 'new'): Promise<Look> {
    const { findings, followedRoot, server } = this.#parts;
    const listed = await this.#list(folder);
    const names = new Set<string>();
    const fingerprint = createHash('sha256');
    let added = 0;

    for (let start = 0; start < (listed?.length ?? 0); start += ENTRIES_AT_ONCE) {
      const batch = (listed ?? [])
        .slice(start, start + ENTRIES_AT_ONCE)
        .filter(({ name }) => !segmentFault(name) && !followedRoot.isIgnored(`${folder.path}/${name}`));
      fingerprint.update(JSON.stringify(batch));
      const records = await findings.recordsOf(
        folder,
        batch.map(({ name }) => name),
      );
      const isKnown = ({ name, kind }: Entry): boolean =>
        measure === 'new' && records.get(name)?.kind === kind && !records.get(name)?.vanished;
      const entries = [
        ...batch.filter(isKnown),
        ...(await completeEntries(
          server,
          folder.path,
          batch.filter((entry) => !isKnown(entry)),
        )),
      ];
      for (const { name } of entries) names.add(name);
      added += await findings.present(folder, entries, records);
    }

    let checked = 0;
    for await (const children of findings.childrenOf(folder, ENTRIES_AT_ONCE)) {
      // Where a listing shows all but ignored names, one that has vanished is seen there when it returns.
      const unlisted = children.filter(
        ({ name, path, vanished }) =>
          !names.has(name) && !(vanished && listed && !mayBeHidden(name) && !followedRoot.isIgnored(path)),
      );
      await this.#check(folder, unlisted);
      checked += unlisted.length;
      if (measure === 'all' && checked >= MOST_CHECKED_UNLISTED && !listed) break;
    }
    return { added, fingerprint: listed && fingerprint.digest('base64') };
  }

  /** Undefined for a folder that is there and cannot be listed. */
  async #list(folder: Folder): Promise<Entry[] | undefined> {
    const { findings, server } = this.#parts;
    try {
      return await listFolder(server, folder.path);
    } catch (error) {
      if (!hasCode(error, 'upstream-failed')) throw error;
      if ((await server.stat(folder.path)).kind !== 'folder') {
        await findings.absent([{ ...folder, kind: 'folder' }]);
        throw vanished();
      }
      if (!isNoListing(error)) throw error;
      if (hasOwnIndexPage(error)) await this.find(folder, 'index.html');
      return undefined;
    }
  }

  async #find(folder: Folder, name: string): Promise<boolean> {
    const { findings, server } = this.#parts;
    const records = await findings.recordsOf(folder, [name]);
    const entry = await lookAt(server, folder, name);
    if (typeof entry === 'object') await findings.present(folder, [entry], records);
    else if (entry === 'missing')
      await findings.absent(
        [...records.values()].filter(({ parentId, vanished }) => parentId === folder.id && !vanished),
      );
    return typeof entry === 'object';
  }

  /** Not being listed is no proof: servers hide some names, and a write of ours may have come in between. */
  async #check(folder: Folder, records: Known[]): Promise<void> {
    const { findings, followedRoot, server } = this.#parts;
    const answers = await pLimit(QUESTIONS_AT_ONCE).map(records, ({ name }) => lookAt(server, folder, name));
    // An ignored name keeps the record that it has, and never gets a new one.
    const isOwn = ({ kind, path }: Known, answer: Entry): boolean =>
      answer.kind === kind || !followedRoot.isIgnored(path);
    const present = records.flatMap((record, index) => {
      const answer = answers[index];
      return typeof answer === 'object' && isOwn(record, answer) ? answer : [];
    });
    await findings.present(folder, present, new Map(records.map((record) => [record.name, record])));
    await findings.absent(
      records.filter((record, index) => answers[index] === 'missing' && !record.vanished),
    );
  }
}

/** nginx and lighttpd list no name that starts with a dot. */
function mayBeHidden(name: string): boolean {
  return name.startsWith('.');
}

async function lookAt(
  server: UpstreamClient,
  folder: Folder,
  name: string,
): Promise<Entry | 'missing' | 'unknown'> {
  try {
    return entryOf(name, await server.stat(`${folder.path}/${name}`));
  } catch (error) {
    if (isRefusedRead(error)) return 'unknown';
    throw error;
  }
}
