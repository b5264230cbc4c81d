import type { Bindings } from '../../db/database.js';
import { isTopmost, type Listing, type Position } from './listing.js';

interface Sort {
  /** As the indexes have it. */
  key: string;
  /** Stands in for the key where the record does not show it. */
  hidden?: string;
  /** The key is text, and an index has each folder's entries in its order. */
  byName?: boolean;
  toCursor: string;
  fromCursor: string;
}

const EPOCH = "timestamptz 'epoch'";

export const SORTS: Record<Listing['sort'], Sort> = {
  name: { key: 'folded_name', byName: true, toCursor: 'sort_key', fromCursor: ':sortKey' },
  natural: { key: 'natural_key', byName: true, toCursor: 'sort_key', fromCursor: ':sortKey' },
  size: {
    key: 'coalesce(size, 0)',
    hidden: '0::bigint',
    toCursor: 'sort_key',
    fromCursor: ':sortKey::bigint',
  },
  updated: {
    key: 'updated_at',
    hidden: EPOCH,
    toCursor: '(extract(epoch FROM sort_key) * 1000000)::bigint',
    // In two parts, because an interval is multiplied in floating point.
    fromCursor: `${EPOCH} + :sortKey::bigint / 1000000 * interval '1 s' + :sortKey::bigint % 1000000 * interval '1 us'`,
  },
};

/** Only the topmost listing shows what is held without `read`. */
export function hidesKeys(listing: Listing): boolean {
  return isTopmost(listing) && SORTS[listing.sort].hidden !== undefined;
}

/** Folders come first in both directions. */
export function ordering({ order }: Listing): string {
  return `ORDER BY kind = 'file', sort_key ${order}, id ${order}`;
}

export function bindPosition(after: Position | undefined): Bindings {
  return after ? { sortKey: after[1], id: after[2] } : {};
}

/** A row's Position. */
export function positionOf({ sort, order }: Listing): string {
  return `json_build_array(kind = '${laterKind(order)}', (${SORTS[sort].toCursor})::text, id)`;
}

/** For each kind that is still to come, whether a row of that kind lies beyond `after`. */
export function remaining(
  { sort, order }: Listing,
  after: Position | undefined,
): [kind: string, beyond: string][] {
  const beyond = after
    ? `(sort_key, id) ${order === 'asc' ? '>' : '<'} (${SORTS[sort].fromCursor}, :id::uuid)`
    : 'true';
  const amongFiles = after && after[0] === (laterKind(order) === 'file');
  return amongFiles
    ? [['file', beyond]]
    : [
        ['folder', beyond],
        ['file', 'true'],
      ];
}

/** Whether a row with `kind`, `sort_key` and `id` lies beyond `after`. */
export function isAhead(listing: Listing, after: Position | undefined): string {
  if (!after) return 'true';
  const ways = remaining(listing, after).map(([kind, beyond]) => `kind = '${kind}' AND ${beyond}`);
  return `(${ways.join(' OR ')})`;
}

function laterKind(order: Listing['order']): string {
  return order === 'asc' ? 'file' : 'folder';
}
