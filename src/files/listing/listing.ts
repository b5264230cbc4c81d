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

export function isTopmost({ searching, folderMask }: Listing): boolean {
  return !searching && folderMask === undefined;
}

/** A literal, since Postgres would take the highest bit alone for a numeric. */
export function maskLiteral(mask: Mask): string {
  return `'${mask}'::bigint`;
}
