import { FilewardenError } from '../errors.js';
import { quoted } from './quote.js';
import type { FileRecord } from './records.js';
import { holds, type Mask, type PermissionNames, READ } from './mask.js';

/** A row of `files`, in a form that survives the cache's JSON. */
export interface StoredFile {
  id: string;
  kind: 'file' | 'folder';
  name: string;
  /** Where the upstream keeps it, decoded. Null where the upstream stores by id. */
  path: string | null;
  /** The ids from the top folder down to this file. */
  lineage: string[];
  /** Whether it is a team folder, or a folder below one. */
  team: boolean;
  /** Whether it is a site's folder, or lies below one. Known only once it has been read from `files`. */
  site?: boolean;
  size: number | null;
  type: string | null;
  createdAt: number;
  updatedAt: number;
}

export type Target = { id: string } | { path: string };

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/** Lower-cases it, so that one file has one cache key. */
export function parseId(text: string): string {
  if (!isUuid(text)) throw notAnId(text);
  return text.toLowerCase();
}

export function notAnId(text: string): FilewardenError {
  return new FilewardenError('invalid', `${quoted(text)} is not a UUID.`);
}

export function showFile(file: StoredFile, mask: Mask, names: PermissionNames): FileRecord {
  const readable = holds(mask, READ);
  return {
    id: file.id,
    name: file.name,
    kind: file.kind,
    folder: file.lineage.at(-2) ?? null,
    size: readable ? file.size : null,
    type: readable ? file.type : null,
    createdAt: readable ? new Date(file.createdAt).toISOString() : null,
    updatedAt: readable ? new Date(file.updatedAt).toISOString() : null,
    team: file.team,
    ...names.show(mask),
  };
}
