import { type Caller, OPERATOR, sourceOf } from '../../model/actor.js';
import { NONE } from '../../model/mask.js';
import type { LockHolder } from '../locks/lock-table.js';
import type { NewFile } from '../registry.js';

/** Where something is moved to. */
export interface Place {
  path: string;
  name: string;
  /** The ids from the top folder down to the one that it goes in. */
  folders: string[];
}

/** A write to the file server, described fully enough for another process to finish or undo it. */
export interface Plan {
  action: 'create' | 'replace' | 'delete' | 'purge' | 'move' | 'trash' | 'restore';
  /** As it will be registered; for what removes or moves it, as it is. */
  file: NewFile;
  /** Where the write goes. */
  path: string;
  /** A path that is certainly ours, where content waits until all of it has arrived. */
  staging?: string;
  /** Set before the one step that changes what is at `path`. */
  decisive?: boolean;
  /** Set for the three actions that move it. */
  to?: Place & { lock: string };
  /** The operator, for what leaves the trash by age. */
  author: (Omit<Caller, 'cap'> & LockHolder) | typeof OPERATOR;
  /** Set for a deletion that may be one step of a save. */
  mayBeSaving?: boolean;
  /** Set beside it if the file's content has gone over another, so that to its author it was renamed. */
  renamed?: boolean;
  /** For the audit trail. */
  detail?: { copyOf?: string };
}

export function authorOf({ cap: _cap, ...author }: Caller): Plan['author'] {
  return author;
}

/** Whose share of the database the write uses. */
export function sourceOfWrite({ author }: Plan): string {
  return sourceOf('userId' in author ? { ...author, cap: NONE } : author);
}

export function authorIdOf({ author }: Plan): string | null {
  return 'userId' in author ? author.userId : null;
}
