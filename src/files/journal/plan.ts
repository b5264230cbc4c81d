import type { Caller } from '../../model/actor.js';
import type { NewFile } from '../registry.js';

/** A write to the file server, described fully enough for another process to finish or undo it. */
export interface Plan {
  action: 'create' | 'replace' | 'delete';
  /** As it will be registered; for a delete, as it is. */
  file: NewFile;
  /** Where the write goes. */
  path: string;
  /** A path that is certainly ours, where content waits until all of it has arrived. */
  staging?: string;
  /** Set before the one step that changes what is at `path`. */
  decisive?: boolean;
  author: Omit<Caller, 'cap'>;
  /** For the audit trail. */
  detail?: { copyOf?: string };
}

export function authorOf({ cap: _cap, ...author }: Caller): Plan['author'] {
  return author;
}
