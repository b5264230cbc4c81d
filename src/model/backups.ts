/** What a backup holds. */
export interface BackupContents {
  madeAt: string;
  /** Of the Filewarden that made it. */
  version: string;
  /** By table. */
  rows: Record<string, number>;
}

export interface BackupReport extends BackupContents {
  bytes: number;
}

export interface RestoreOptions {
  /** Replaces a database that has users. */
  force?: boolean;
}

export interface RestoreReport extends BackupContents {
  /** The migrations that brought an older backup up to date. */
  migrated: string[];
}
