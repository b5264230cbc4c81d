/** How to read a list that someone has brought. */
export interface ListOptions {
  /** For a file that is in neither UTF-8 nor UTF-16, such as `windows-1252`. */
  encoding?: string;
  /** The heading to take for a column, as in `{ username: 'staff_no' }`. */
  columns?: Record<string, string>;
  /** Headings that are not to be read. */
  ignoreColumns?: readonly string[];
}

/** How a list was read. */
export interface ListReading {
  format: string;
  /** Each heading that was read, and what it was taken for. */
  used: { heading: string; as: string }[];
  ignored: string[];
  /** Sentences about anything else that was passed over or assumed. */
  notes: string[];
}

/** A row of a list that cannot be taken. `cause` is a sentence, and never quotes a password or a hash. */
export interface RowFault {
  line: number;
  cause: string;
}

export interface ImportOptions extends ListOptions {
  /** Takes the good rows even if others are wrong. */
  skipFaults?: boolean;
  /** Reports, and changes nothing. */
  dryRun?: boolean;
}

/** What an import did, or in a dry run would do. */
export interface ImportReport {
  /** The new users. */
  imported: string[];
  skipped: RowFault[];
  /** These three name some of the new users. */
  admins: string[];
  disabled: string[];
  withoutPassword: string[];
  /** Each group that the list names, and the members that it gives it. One that `existed` may already hold rights. */
  groups: { name: string; existed: boolean; members: string[] }[];
  reading: ListReading;
}

/** The sentences that tell a person how their list was read. */
export function describeReading({ format, used, ignored, notes }: ListReading): string[] {
  const taken = used.map(({ heading, as }) => (heading === as ? heading : `${heading} as ${as}`));
  return [
    `Read as ${format}.`,
    ...(taken.length > 0 ? [`Used: ${taken.join(', ')}.`] : []),
    ...(ignored.length > 0 ? [`Ignored: ${ignored.join(', ')}.`] : []),
    ...notes,
  ];
}
