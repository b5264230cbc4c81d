import { makeOwner } from '../../access/ownership.js';
import { affectsGrantee } from '../../access/reached.js';
import type { UserRow } from '../../db/account-tables.js';
import type { Changes } from '../../db/changes.js';
import { allowLongStatements, type Bindings, rows, type Sql } from '../../db/database.js';
import { hasCode } from '../../errors.js';
import { OPERATOR } from '../../model/actor.js';
import { nameOf, parentOf } from '../../model/paths.js';
import { isUuid, type StoredFile } from '../../model/stored-file.js';
import type { FollowedRoot } from '../follow/followed-root.js';
import { freeToAdopt } from '../found-files.js';
import { holdUntouched, versionOfRecord } from '../journal/untouched.js';
import {
  differsFromRecord,
  insertFiles,
  type NewFile,
  recordSightings,
  type Sighting,
  unregister,
} from '../registry.js';
import { bringBack, pathBeforeSetAside } from '../set-aside.js';
import type { AdoptOptions, AdoptReport } from './report.js';

export type KnownFile = Pick<StoredFile, 'id' | 'kind' | 'path' | 'size' | 'lineage' | 'updatedAt'>;

interface Top {
  root: StoredFile | undefined;
  following: boolean;
  ignores: Pick<FollowedRoot, 'isIgnored' | 'isIgnoredByChoice'> | undefined;
}

interface Vanished {
  file: KnownFile;
  /** Asks the server again, since the file may have come back while the rest was walked. */
  isStillGone?: () => Promise<boolean>;
}

const FILES_PER_COMMIT = 2000;

/** The registry's side of one adoption. Each batch commits by itself, so a run that is cut off loses nothing. */
export class AdoptionRun {
  readonly report: AdoptReport = {
    added: 0,
    known: 0,
    vanished: [],
    pruned: 0,
    skipped: [],
    failed: [],
    warnings: [],
  };
  /** The folder in which the server's top-level entries go: the root, once there has been one. */
  readonly top: Pick<KnownFile, 'path' | 'lineage'>;
  readonly isIgnored: (path: string) => boolean;
  readonly isIgnoredByChoice: (path: string) => boolean;
  readonly #following: boolean;
  readonly #database: Sql;
  readonly #changes: Changes;
  readonly #owner: UserRow;
  readonly #options: AdoptOptions;
  readonly #vanished: Vanished[] = [];

  constructor(
    parts: { database: Sql; changes: Changes },
    owner: UserRow,
    options: AdoptOptions,
    { root, following, ignores }: Top,
  ) {
    this.top = root ?? { path: '', lineage: [] };
    this.isIgnored = ignores?.isIgnored ?? (() => false);
    this.isIgnoredByChoice = ignores?.isIgnoredByChoice ?? (() => false);
    this.#following = following;
    this.#database = parts.database;
    this.#changes = parts.changes;
    this.#owner = owner;
    this.#options = options;
  }

  known(where: string, bindings: Bindings = {}): Promise<KnownFile[]> {
    const columns = `id, kind, upstream_path AS path, size::float8, lineage,
      floor(extract(epoch FROM updated_at) * 1000)::float8 AS "updatedAt"`;
    return rows(
      this.#database,
      `SELECT ${columns} FROM files WHERE trashed_with IS NULL AND (${where})`,
      bindings,
    );
  }

  childrenOf({ path, lineage }: Pick<KnownFile, 'path' | 'lineage'>): Promise<KnownFile[]> {
    const outsideAnyFolder = path === '' ? "parent_id IS NULL AND upstream_path <> ''" : 'false';
    return this.known(`parent_id = :parent OR ${outsideAnyFolder}`, { parent: lineage.at(-1) ?? null });
  }

  /**
   * Gives the ids of those that were registered. The others were registered meanwhile, or are being written.
   * @param endsRun whether the report follows at once, so that the last batch is no news
   */
  async add(files: readonly NewFile[], { endsRun = false } = {}): Promise<Set<string>> {
    const added = new Set<string>();
    for (let start = 0; start < files.length; start += FILES_PER_COMMIT) {
      const batch = files.slice(start, start + FILES_PER_COMMIT);
      const ids = this.#options.dryRun ? batch.map((file) => file.id) : await this.#insert(batch);
      for (const id of ids) added.add(id);
      this.report.added += ids.length;
      if (!endsRun || start + batch.length < files.length) this.#options.onProgress?.(this.report);
    }
    return added;
  }

  /** Counts files that were registered before, and corrects the sizes and dates that have changed. */
  async confirm(found: readonly Sighting[]): Promise<void> {
    this.report.known += found.length;
    this.#options.onProgress?.(this.report);
    const changed = this.#options.dryRun ? [] : found.filter(differsFromRecord);
    for (let start = 0; start < changed.length; start += FILES_PER_COMMIT) {
      const batch = changed.slice(start, start + FILES_PER_COMMIT);
      await this.#changes.commit(OPERATOR, (change) => recordSightings(change, batch));
    }
  }

  async giveTo(user: UserRow, files: readonly { id: string }[]): Promise<void> {
    if (this.#options.dryRun) return;
    await this.#changes.commitAlone(OPERATOR, async (change) => {
      const changed = await makeOwner(change.sql, user.id, [...new Set(files.map((file) => file.id))]);
      if (changed) await affectsGrantee(change, { column: 'user_id', key: user.id });
      await change.record({
        action: 'adopt.owner',
        subjectId: user.id,
        detail: { user: user.username, files: files.length },
      });
    });
  }

  /** Warns of what is adopted, but cannot be reached at its old URL. */
  notePath(path: string): void {
    if (path !== '/-' && !(parentOf(path) === '/files' && isUuid(nameOf(path)))) return;
    const cause =
      "Its URL is one of the gateway's own, so it is reached only by id and in the web interface. Rename it to give it a URL.";
    this.report.warnings.push({ path, cause });
  }

  noteVanished(file: KnownFile, isStillGone?: Vanished['isStillGone']): void {
    this.#vanished.push({ file, isStillGone });
    this.report.vanished.push(reportedAs(file));
  }

  /** A record that is older than the pattern which now matches it. Pruning forgets it, and leaves the file. */
  noteIgnored(file: KnownFile): void {
    this.#vanished.push({ file });
    if (this.#options.prune) return;
    const cause =
      'It matches the ignore setting, but has a record and so is still served. adopt --prune forgets it.';
    this.report.warnings.push({ path: file.path ?? file.id, cause });
  }

  /** Gives their old records back to files that have returned to this folder. */
  async bringBack(folderId: string, files: readonly NewFile[]): Promise<void> {
    if (this.#options.dryRun) return;
    await this.#changes.commit(OPERATOR, async (change) =>
      bringBack(change, folderId, await freeToAdopt(change.sql, files)),
    );
  }

  /** The part of the records outside the trash that pruning would take, from 0 to 1. */
  async vanishedShare(): Promise<number> {
    const [counted] = await rows<{ share: number | null }>(
      this.#database,
      `SELECT avg(EXISTS (SELECT FROM unnest(lineage) above WHERE above IN (SELECT unnest(:ids::uuid[])))::int)::float8 AS share
       FROM files WHERE trashed_with IS NULL`,
      { ids: this.#vanished.map(({ file }) => file.id) },
    );
    return counted?.share ?? 0;
  }

  async finish(): Promise<AdoptReport> {
    const { prune, dryRun } = this.#options;
    if (this.report.added > FILES_PER_COMMIT && !dryRun)
      await this.#database.raw('ANALYZE files, permissions');
    if (!prune || dryRun || this.#vanished.length === 0) return this.report;

    const spared = new Set<string>();
    for (const vanished of this.#vanished) {
      if (await this.#prune(vanished)) this.report.pruned += 1;
      else spared.add(reportedAs(vanished.file));
    }
    return { ...this.report, vanished: this.report.vanished.filter((name) => !spared.has(name)) };
  }

  async #prune({ file, isStillGone }: Vanished): Promise<boolean> {
    const version = await versionOfRecord(this.#database, file.id);
    if (isStillGone && !(await isStillGone())) return false;
    const pruning = this.#changes.commit(OPERATOR, async (change) => {
      await allowLongStatements(change.sql);
      if (!(await holdUntouched(change.sql, file))) return false;
      if ((await versionOfRecord(change.sql, file.id)) !== version) return false;
      await change.record({ action: 'adopt.prune', file, detail: { path: file.path } });
      await unregister(change, file.id);
      return true;
    });
    // A folder above can have begun to move since the first look. That spares the record too.
    return pruning.catch((error: unknown) => (hasCode(error, 'conflict') ? false : Promise.reject(error)));
  }

  #insert(files: readonly NewFile[]): Promise<string[]> {
    return this.#changes.commit(OPERATOR, async (change) => {
      const ids = await insertFiles(change, await freeToAdopt(change.sql, files));
      // On a followed server, what arrives belongs to the owners of the root.
      const topLevel = (this.#following ? [] : files)
        .filter((file) => file.lineage.length === this.top.lineage.length + 1 && ids.has(file.id))
        .map((file) => file.id);
      if (topLevel.length > 0) {
        const { id, username } = this.#owner;
        await makeOwner(change.sql, id, topLevel);
        await change.record({
          action: 'adopt.owner',
          subjectId: id,
          detail: { user: username, files: topLevel.length },
        });
      }
      return [...ids];
    });
  }
}

function reportedAs({ id, path }: KnownFile): string {
  return path === null ? id : pathBeforeSetAside(path);
}
