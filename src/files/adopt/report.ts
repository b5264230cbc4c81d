import type { ListOptions, ListReading } from '../../model/lists.js';

/** How `files.adopt` should run. */
export interface AdoptOptions extends ListOptions {
  /** Gets the top-level entries. All below them inherits. */
  owner: string;
  /** A CSV or JSON list of paths or ids, to take instead of all that the file server holds. */
  from?: string;
  dryRun?: boolean;
  /** Also removes the records, grants and links of what has vanished. */
  prune?: boolean;
  /** Prunes even if that takes more than half of the records outside the trash. */
  force?: boolean;
  onProgress?: (report: AdoptReport) => void;
}

/** What `files.adopt` found. */
export interface AdoptReport {
  added: number;
  known: number;
  /** Paths, or ids, that are registered and that the file server no longer has. */
  vanished: string[];
  pruned: number;
  /** Entries that cannot be registered. */
  skipped: { path: string; cause: string }[];
  /** Folders that could not be listed. Nothing below them was touched. */
  failed: { path: string; cause: string }[];
  /** Entries that are registered, but will not work as they did on the bare server. */
  warnings: { path: string; cause: string }[];
  /** How the list was read, if there was one. */
  reading?: ListReading;
}
