import { heldRights, requireBits, type Rights } from '../access/rights.js';
import type { Changes } from '../db/changes.js';
import { rows, type Sql } from '../db/database.js';
import type { Caller } from '../model/actor.js';
import { EDIT, type PermissionNames } from '../model/mask.js';
import { type LockHolder, requireUnlocked } from './locks/lock-table.js';

const MOST_PROPERTIES = 100;
const MOST_BYTES = 16_384;

/** From each property's name, with its namespace in braces before it, to its element as XML. */
export type Elements = Record<string, string>;

export interface PropertyEdit {
  key: string;
  /** Undefined removes the property. */
  element: string | undefined;
}

interface Parts {
  database: Sql;
  changes: Changes;
  names: PermissionNames;
}

/** What programs note on a file. It stays with the file's record, and the file server never sees it. */
export class Properties {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** By id. The caller has decided that these files may be read. */
  async of(ids: readonly string[]): Promise<Map<string, Elements>> {
    const found = await rows<{ id: string; elements: Elements }>(
      this.#parts.database,
      'SELECT file_id AS id, elements FROM properties WHERE file_id = ANY (:ids::uuid[])',
      { ids },
    );
    return new Map(found.map(({ id, elements }) => [id, elements]));
  }

  /** Makes all the edits, in order, or none if the result would be too large. Says which. */
  edit(caller: Caller & LockHolder, id: string, edits: readonly PropertyEdit[]): Promise<boolean> {
    const authorize = async (sql: Sql): Promise<Rights> => {
      const rights = await heldRights(sql, caller, { id });
      requireBits(rights.mask, EDIT, this.#parts.names);
      return rights;
    };
    return this.#parts.changes.commitOnFile(caller, authorize, async ({ sql }, { file }) => {
      await requireUnlocked(sql, caller, { lineages: [file.lineage] });
      const stored = await sql('properties')
        .where('file_id', id)
        .first<{ elements: Elements } | undefined>('elements');
      const result = new Map(Object.entries(stored?.elements ?? {}));
      for (const { key, element } of edits) {
        if (element === undefined) result.delete(key);
        else result.set(key, element);
      }
      if (result.size > MOST_PROPERTIES || Buffer.byteLength([...result.values()].join('')) > MOST_BYTES)
        return false;
      const elements = JSON.stringify(Object.fromEntries(result));
      await sql('properties').insert({ file_id: id, elements }).onConflict('file_id').merge();
      return true;
    });
  }
}

/** Leaves `to` with just the properties that `from` has. */
export async function copyProperties(sql: Sql, from: string, to: string): Promise<void> {
  await sql('properties').where('file_id', to).delete();
  await rows(
    sql,
    `INSERT INTO properties SELECT :to::uuid, elements FROM properties WHERE file_id = :from
     ON CONFLICT (file_id) DO UPDATE SET elements = excluded.elements`,
    { from, to },
  );
}
