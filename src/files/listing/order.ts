import type { Bindings } from '../../db/database.js';
import { isTopmost, type Listing, type Span } from './listing.js';

interface Sort {
  /** As the indexes have it. */
  key: string;
  /** Stands in for the key where the record does not show it. */
  hidden?: string;
  /** The key is text, and an index has each folder's entries in its order. */
  byName?: boolean;
  toCursor: string;
  fromCursor: (key: string) => string;
}

const EPOCH = "timestamptz 'epoch'";

export const SORTS: Record<Listing['sort'], Sort> = {
  name: { key: 'folded_name', byName: true, toCursor: 'sort_key', fromCursor: (key) => key },
  natural: { key: 'natural_key', byName: true, toCursor: 'sort_key', fromCursor: (key) => key },
  size: {
    key: 'coalesce(size, 0)',
    hidden: '0::bigint',
    toCursor: 'sort_key',
    fromCursor: (key) => `${key}::bigint`,
  },
  updated: {
    key: 'updated_at',
    hidden: EPOCH,
    toCursor: '(extract(epoch FROM sort_key) * 1000000)::bigint',
    // In two parts, because an interval is multiplied in floating point.
    fromCursor: (key) =>
      `${EPOCH} + ${key}::bigint / 1000000 * interval '1 s' + ${key}::bigint % 1000000 * interval '1 us'`,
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

export function bindSpan({ after, until }: Span): Bindings {
  return {
    ...(after && { afterKey: after[1], afterId: after[2] }),
    ...(until && { untilKey: until[1], untilId: until[2] }),
  };
}

/** A row's Position. */
export function positionOf({ sort, order }: Listing): string {
  return `json_build_array(kind = '${laterKind(order)}', (${SORTS[sort].toCursor})::text, id)`;
}

/** For each kind that is still to come, whether a row of that kind lies beyond this end of the span. */
export function remaining(
  { sort, order }: Listing,
  span: Span,
  end: keyof Span = 'after',
): [kind: string, beyond: string][] {
  const position = span[end];
  const beyond = position
    ? `(sort_key, id) ${order === 'asc' ? '>' : '<'} (${SORTS[sort].fromCursor(`:${end}Key`)}, :${end}Id::uuid)`
    : 'true';
  const amongFiles = position && position[0] === (laterKind(order) === 'file');
  return amongFiles
    ? [['file', beyond]]
    : [
        ['folder', beyond],
        ['file', 'true'],
      ];
}

/** Whether a row with `kind`, `sort_key` and `id` lies in the span. */
export function isInSpan(listing: Listing, span: Span): string {
  const isBeyond = (end: keyof Span): string => {
    const ways = remaining(listing, span, end).map(([kind, beyond]) => `kind = '${kind}' AND ${beyond}`);
    return `(${ways.join(' OR ')})`;
  };
  return `${span.after ? isBeyond('after') : 'true'} AND NOT ${span.until ? isBeyond('until') : 'false'}`;
}

function laterKind(order: Listing['order']): string {
  return order === 'asc' ? 'file' : 'folder';
}
