import { z } from 'zod';
import { FilewardenError } from '../errors.js';
import type { Page, PageQuery } from '../model/records.js';

export const MAX_PAGE_SIZE = 1000;
const DEFAULT_PAGE_SIZE = 100;

/** Cursor fields come back from the caller, and must be safe to cast in SQL. */
export const cursorText = z.string().refine((text) => !text.includes('\0'));
export const cursorInteger = z.string().regex(/^-?\d{1,17}$/);

export interface Paging<Key> {
  /** The sort key of the last item already shown. */
  after: Key | undefined;
  /** One more than the page holds: the extra row tells that another page follows. */
  fetch: number;
  page: <Row, Item>(found: Row[], keyOf: (row: Row) => Key, show: (row: Row) => Item) => Page<Item>;
}

export function paging<Key>(
  { cursor, limit = DEFAULT_PAGE_SIZE }: PageQuery,
  key: z.ZodType<Key>,
): Paging<Key> {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE_SIZE) {
    throw new FilewardenError('invalid', `limit must be a whole number from 1 to ${MAX_PAGE_SIZE}.`);
  }
  return {
    after: cursor ? readCursor(cursor, key) : undefined,
    fetch: limit + 1,
    page(found, keyOf, show) {
      const last = found.length > limit ? found[limit - 1] : undefined;
      return {
        items: found.slice(0, limit).map(show),
        next: last === undefined ? null : Buffer.from(JSON.stringify(keyOf(last))).toString('base64url'),
      };
    },
  };
}

function readCursor<Key>(cursor: string, key: z.ZodType<Key>): Key {
  try {
    return key.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
  } catch {
    throw new FilewardenError('invalid', 'The cursor does not come from this list. Start again without it.');
  }
}
