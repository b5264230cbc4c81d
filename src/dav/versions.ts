import { rows, type Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { nameOf, parentOf } from '../model/paths.js';
import type { UpstreamClient } from '../upstream/client.js';
import { readVersion, readVersions, type Version } from '../upstream/versions.js';
import type { Described } from './describe.js';

const MOST_LISTINGS = 8;
/** For names that a listing leaves out, as nginx does those with a dot in front, and for files that lie alone. */
const MOST_SINGLE_FILES = 16;
/** A folder with more than this is not listed for the sake of a few files that are shown elsewhere. */
const CROWD = 20_000;

/**
 * Learns what GET would say of the files in one PROPFIND, with a bounded number of requests to the file server.
 * A file that it cannot learn of is described from its record, without an ETag.
 */
export class Versions {
  readonly #database: Sql;
  readonly #server: UpstreamClient;
  readonly #listings = new Map<string, Promise<Map<string, Version> | undefined>>();
  #singlesLeft = MOST_SINGLE_FILES;

  constructor(database: Sql, server: UpstreamClient) {
    this.#database = database;
    this.#server = server;
  }

  /** By id. @param opened the path of the folder that is being listed, if there is one */
  async of(files: readonly Described[], opened?: string): Promise<Map<string, Version>> {
    const byFolder = new Map<string, (Described & { path: string })[]>();
    for (const file of files) {
      if (file.kind === 'folder' || file.path === null) continue;
      const group = byFolder.get(parentOf(file.path)) ?? [];
      byFolder.set(parentOf(file.path), group);
      group.push({ ...file, path: file.path });
    }

    const versions = new Map<string, Version>();
    for (const [folder, group] of [...byFolder].sort(([, a], [, b]) => b.length - a.length)) {
      const listing = await this.#listing(folder, group, folder === opened);
      for (const { id, path } of group) {
        const version =
          listing?.get(nameOf(path)) ??
          (this.#singlesLeft-- > 0 ? await readVersion(this.#server, path).catch(unknown) : undefined);
        if (version) versions.set(id, version);
      }
    }
    return versions;
  }

  async #listing(
    folder: string,
    files: (Described & { path: string })[],
    isOpened: boolean,
  ): Promise<Map<string, Version> | undefined> {
    const [first] = files;
    if (first && !this.#listings.has(folder)) {
      const pays =
        isOpened ||
        (files.length > 2 && this.#listings.size < MOST_LISTINGS && !(await this.#isInCrowd(first)));
      if (pays)
        this.#listings.set(folder, readVersions(this.#server, folder, nameOf(first.path)).catch(unknown));
    }
    return this.#listings.get(folder);
  }

  async #isInCrowd({ lineage }: Described): Promise<boolean> {
    const folder = lineage.at(-2) ?? null;
    const query = `SELECT FROM files WHERE parent_id ${folder ? '= :folder' : 'IS NULL'} OFFSET ${CROWD} LIMIT 1`;
    return (await rows(this.#database, query, { folder })).length > 0;
  }
}

/** The registry can list a folder without the file server. */
function unknown(error: unknown): undefined {
  if (error instanceof FilewardenError) return undefined;
  throw error;
}
