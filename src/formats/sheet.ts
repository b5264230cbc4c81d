import { NULL } from './cells.js';
import type { RowFault } from './row-fault.js';

/** Rows under headings. Every kind of list is brought into this form, so that one set of rules reads them all. */
export interface Sheet {
  /** Such as "a table", for a report. */
  format: string;
  /** The file, with the line of the header if there is one. */
  place: string;
  headings: string[];
  rows: SheetRow[];
  faults: RowFault[];
  /** Sentences about what was passed over. */
  notes: string[];
}

export interface SheetRow {
  line: number;
  /** A blank cell is undefined. The others keep their spaces. */
  values: (string | undefined)[];
}

export interface NamedFields {
  line: number;
  fields: Record<string, unknown>;
}

/** For formats in which each record names its own fields. What is not text is written as JSON. */
export function sheetOf(file: string, format: string, records: NamedFields[]): Sheet {
  const headings = [...new Set(records.flatMap(({ fields }) => Object.keys(fields)))];
  const rows = records.map(({ line, fields }) => ({
    line,
    values: headings.map((heading) => (Object.hasOwn(fields, heading) ? cellOf(fields[heading]) : undefined)),
  }));
  return { format, place: file, headings, rows, faults: [], notes: [] };
}

function cellOf(value: unknown): string | undefined {
  if (value === null) return NULL;
  if (typeof value === 'string') return value.trim() === '' ? undefined : value;
  return JSON.stringify(value);
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
