import type { Changes } from '../../db/changes.js';
import { rows, type Sql } from '../../db/database.js';
import { steeredRows } from '../../db/steering.js';
import { OPERATOR } from '../../model/actor.js';
import { foldName, nameOnWindows } from '../../model/names.js';
import { nameOf } from '../../model/paths.js';
import { isUuid, type StoredFile } from '../../model/stored-file.js';
import type { Entry } from '../../upstream/listing/entry.js';
import { adoptedFile, freeToAdopt } from '../found-files.js';
import { readReserved } from '../journal/reservation.js';
import { holdUntouched } from '../journal/untouched.js';
import { differsFromRecord, insertFiles, type NewFile, recordSightings, type Sighting } from '../registry.js';
import { bringBack, IS_SET_ASIDE, setAside } from '../set-aside.js';

export type Folder = Pick<StoredFile, 'id' | 'lineage'> & { path: string };

export interface Known extends Pick<StoredFile, 'id' | 'kind' | 'name' | 'size' | 'updatedAt'> {
  path: string;
  parentId: string | null;
  vanished: boolean;
}

/** The rest of a large folder that has vanished is left to the background walk. */
const MOST_HIDDEN_BELOW = 2000;

const KNOWN = `SELECT id, kind, name, size::float8, upstream_path AS path, parent_id AS "parentId", vanished,
  floor(extract(epoch FROM updated_at) * 1000)::float8 AS "updatedAt" FROM files`;

const HIDE_SOME = `
  UPDATE files SET vanished = true WHERE id = ANY (ARRAY(
    SELECT id FROM files WHERE lineage && :folders::uuid[] AND NOT vanished LIMIT ${MOST_HIDDEN_BELOW}))`;

// By path, so that no batch reads what an earlier one has hidden. A zero is the character after the slash.
const HIDE_NEXT = `
  WITH batch AS (
    SELECT id, upstream_path FROM files WHERE upstream_path > :after AND upstream_path < :path::text || '0'
      AND (SELECT vanished FROM files WHERE id = :id) ORDER BY upstream_path LIMIT ${MOST_HIDDEN_BELOW}),
  hidden AS (
    UPDATE files SET vanished = true
    WHERE id = ANY (ARRAY(SELECT id FROM batch)) AND :id = ANY (lineage) AND NOT vanished)
  SELECT max(upstream_path) AS last FROM batch HAVING count(*) = ${MOST_HIDDEN_BELOW}`;

/** Writes to the registry what a followed server has shown. It never makes, moves or removes a grant. */
export class Findings {
  readonly #database: Sql;
  readonly #changes: Changes;

  constructor({ database, changes }: { database: Sql; changes: Changes }) {
    this.#database = database;
    this.#changes = changes;
  }

  /** By name. A record at such a path need not be in that folder: see `FollowedRoot.covers`. */
  async recordsOf(folder: Folder, names: readonly string[]): Promise<Map<string, Known>> {
    const paths = names.map((name) => `${folder.path}/${name}`);
    const found = await rows<Known>(this.#database, `${KNOWN} WHERE upstream_path = ANY (:paths)`, { paths });
    return new Map(found.map((record) => [nameOf(record.path), record]));
  }

  /** The records in a folder, a batch at a time, folders first. Each batch reads only its own part of the index. */
  async *childrenOf(folder: Folder, batchSize: number, only?: 'folder'): AsyncGenerator<Known[]> {
    for (const kind of only ? [only] : ['folder', 'file']) {
      let after: Known | undefined;
      do {
        const batch: Known[] = await steeredRows<Known>(
          this.#database,
          `${KNOWN} WHERE parent_id = :folder AND kind = :kind AND trashed_with IS NULL AND NOT ${IS_SET_ASIDE}
             AND ${after ? '(folded_name, id) > (:name, :id)' : 'true'} ORDER BY folded_name, id LIMIT ${batchSize}`,
          { folder: folder.id, kind, name: foldName(after?.name ?? ''), id: after?.id ?? null },
        );
        if (batch.length > 0) yield batch;
        after = batch[batchSize - 1];
      } while (after);
    }
  }

  /** Gives how many records it added. */
  async present(
    folder: Folder,
    entries: readonly Entry[],
    records: ReadonlyMap<string, Known>,
  ): Promise<number> {
    const [fresh, displaced, returned, changed]: [NewFile[], Known[], Known[], Sighting[]] = [[], [], [], []];
    for (const entry of entries) {
      const record = records.get(entry.name);
      if (record && record.parentId !== folder.id) continue;
      if (record?.kind === entry.kind) {
        const sighting = { ...entry, file: record };
        if (record.vanished) returned.push(record);
        if (record.kind === 'file' && differsFromRecord(sighting)) changed.push(sighting);
        continue;
      }
      if (record) displaced.push(record);
      fresh.push(adoptedFile(folder, entry));
    }
    if (fresh.length + returned.length + changed.length === 0) return 0;

    return this.#changes.commit(OPERATOR, async (change) => {
      const { sql } = change;
      if (returned.length > 0)
        await sql('files')
          .whereIn(
            'id',
            returned.map(({ id }) => id),
          )
          .whereNull('trashed_with')
          .update({ vanished: false });
      if (changed.length > 0) await recordSightings(change, changed);
      if (fresh.length === 0) return 0;

      const free = await withoutAliases(sql, await freeToAdopt(sql, fresh));
      const paths = new Set(free.map(({ path }) => path));
      for (const record of displaced)
        if (paths.has(record.path) && (await holdUntouched(sql, record))) await setAside(change, record);
      await bringBack(change, folder.id, free);
      return (await insertFiles(change, free)).size;
    });
  }

  /** Their records and grants wait for them, unlisted. */
  async absent(records: readonly Pick<Known, 'id' | 'kind' | 'path'>[]): Promise<void> {
    if (records.length === 0) return;
    await this.#database.transaction(async (sql) => {
      // What we are moving or replacing, or have moved since it was read, has not vanished.
      const { paths, moving } = await readReserved(sql);
      const idle = records.filter(({ path }) => !paths.has(path));
      const gone = await rows<Pick<Known, 'id' | 'kind'>>(
        sql,
        `UPDATE files SET vanished = true FROM unnest(:ids::uuid[], :paths::text[]) seen (id, path)
         WHERE files.id = seen.id AND upstream_path = seen.path AND NOT lineage && :moving::uuid[] RETURNING files.id, kind`,
        { ids: idle.map(({ id }) => id), paths: idle.map(({ path }) => path), moving: [...moving] },
      );
      const folders = gone.flatMap(({ id, kind }) => (kind === 'folder' ? id : []));
      if (folders.length > 0) await rows(sql, HIDE_SOME, { folders });
    });
  }

  /** Hides what lies in a folder that has vanished, and yields after each batch but the last. */
  async *hideAllBelow({ id, path }: Pick<Known, 'id' | 'path'>): AsyncGenerator<void> {
    for (let after = `${path}/`; ; yield) {
      const [full] = await rows<{ last: string }>(this.#database, HIDE_NEXT, { id, path, after });
      if (!full) return;
      after = full.last;
    }
  }

  /** Frees the path of a record whose file is gone, for something that is about to be created there. */
  makeRoom(record: Known): Promise<void> {
    return this.#changes.commit(OPERATOR, async (change) => {
      if (await holdUntouched(change.sql, record)) await setAside(change, record);
    });
  }
}

/** A link on the disk, or a disk that ignores case, can show a private file, stored under its id, in another place. */
async function withoutAliases(sql: Sql, files: NewFile[]): Promise<NewFile[]> {
  const idIn = ({ name }: NewFile): string => nameOnWindows(name).toLowerCase();
  const ids = files.map(idIn).filter(isUuid);
  if (ids.length === 0) return files;
  const loose = new Set(await sql('files').whereIn('id', ids).whereNull('parent_id').pluck<string[]>('id'));
  return files.filter((file) => !loose.has(idIn(file)));
}
