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

const NO_LONGER_THERE = `
  SELECT id, path FROM unnest(:ids::uuid[], :paths::text[]) asked (id, path)
  WHERE path IS DISTINCT FROM (SELECT upstream_path FROM files WHERE files.id = asked.id)`;

type Stored = Described & { path: string };

/**
 * Learns what GET would say of the files in one PROPFIND, with a bounded number of requests to the file server.
 * A file that it cannot learn of is described from its record, without an ETag.
 */
export class Versions {
  readonly #database: Sql;
  readonly #server: UpstreamClient;
  readonly #listings = new Map<string, Promise<Map<string, Version> | undefined>>();
  #listingsLeft = MOST_LISTINGS;
  #singlesLeft = MOST_SINGLE_FILES;

  constructor(database: Sql, server: UpstreamClient) {
    this.#database = database;
    this.#server = server;
  }

  /** By id. @param opened the path of the folder that is being listed, if there is one */
  async of(files: readonly Described[], opened?: string): Promise<Map<string, Version>> {
    const stored = files.filter((file): file is Stored => file.kind === 'file' && file.path !== null);
    if (stored.length === 0) return new Map();
    const versions = await this.#byPath(stored, opened);

    // A client can draw a listing out. If a file has been moved meanwhile, the answer may be about someone else's.
    const moved = await rows<{ id: string; path: string }>(this.#database, NO_LONGER_THERE, {
      ids: stored.map(({ id }) => id),
      paths: stored.map(({ path }) => path),
    });
    for (const { id, path } of moved) {
      versions.delete(id);
      // Its folder may be back by the next page, which must not rest on a listing of another.
      this.#listings.delete(parentOf(path));
    }
    return versions;
  }

  async #byPath(files: readonly Stored[], opened?: string): Promise<Map<string, Version>> {
    const byFolder = new Map<string, Stored[]>();
    for (const file of files) {
      const group = byFolder.get(parentOf(file.path)) ?? [];
      byFolder.set(parentOf(file.path), group);
      group.push(file);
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
    files: Stored[],
    isOpened: boolean,
  ): Promise<Map<string, Version> | undefined> {
    const [first] = files;
    const mayList = first && !this.#listings.has(folder) && this.#listingsLeft > 0;
    if (mayList && (isOpened || (files.length > 2 && !(await this.#isInCrowd(first))))) {
      this.#listingsLeft -= 1;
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
