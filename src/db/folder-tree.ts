import { fenced } from './steering.js';

const LAST_ID = "'ffffffff-ffff-ffff-ffff-ffffffffffff'::uuid";

/** Selects the id and lineage of the folders among the ids that `ids` selects. */
export function foldersAmong(ids: string): string {
  return `SELECT id, lineage FROM files WHERE kind = 'folder' AND id = ANY (ARRAY(${ids}))`;
}

/** Selects the ids of these folders and of all folders below them. It reads no file's row. */
export function foldersFrom(tops: string): string {
  const below = `SELECT id FROM files
    WHERE kind = 'folder' AND lineage >= top.lineage AND lineage < top.lineage || ARRAY[${LAST_ID}, NULL]`;
  return `SELECT below.id FROM ${fenced(foldersAmong(tops))} top CROSS JOIN LATERAL ${fenced(below)} below`;
}
