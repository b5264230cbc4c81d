import type { Mask } from '../../model/mask.js';

/** What is asked for. Its SQL needs the bindings :user, :cap, :now, :folder, :sought and its LIKE :pattern. */
export interface Listing {
  /** The caller's mask on the folder, if there is one. */
  folderMask: Mask | undefined;
  searching: boolean;
  has: Mask;
  owned: boolean | undefined;
  sort: 'name' | 'natural' | 'size' | 'updated';
  order: 'asc' | 'desc';
}

/** A place in the order, which is also the cursor. `later` is true for the kind that sorts last when ascending. */
export type Position = [later: boolean, sortKey: string, id: string];

/** The part of the order that a query looks at. */
export interface Span {
  after: Position | undefined;
  /** The last place in it. Only the methods that sort are given one. */
  until?: Position | undefined;
}

/** LIKE takes little more than half the time of strpos, which tells on a walk through every name. */
export const HAS_TEXT = 'folded_name LIKE :pattern';

export function isTopmost({ searching, folderMask }: Listing): boolean {
  return !searching && folderMask === undefined;
}

/** A literal, since Postgres would take the highest bit alone for a numeric. */
export function maskLiteral(mask: Mask): string {
  return `'${mask}'::bigint`;
}
