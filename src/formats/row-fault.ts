import { FilewardenError } from '../errors.js';
import { describeReading, type ListReading, type RowFault } from '../model/lists.js';

export type { RowFault };

/** Thrown while reading one row, to give up on that row alone. */
export class RowRefusal extends Error {}

/** Reads every row, so that one run reports all the faulty ones. */
export function readRows<Row extends { line: number }, Value>(
  rows: Iterable<Row>,
  read: (row: Row) => Value,
): { values: Value[]; faults: RowFault[] } {
  const values: Value[] = [];
  const faults: RowFault[] = [];
  for (const row of rows) {
    try {
      values.push(read(row));
    } catch (error) {
      if (!(error instanceof RowRefusal)) throw error;
      faults.push({ line: row.line, cause: error.message });
    }
  }
  return { values, faults };
}

/** One error that lists the faults under a heading, in the order of the file, and says how it was read. */
export function rowsRefused(heading: string, faults: RowFault[], reading: ListReading): FilewardenError {
  const sorted = faults.toSorted((a, b) => a.line - b.line);
  const lines = sorted.map(({ line, cause }) => `  line ${line}: ${cause}`);
  return new FilewardenError('invalid', [heading, ...lines, ...describeReading(reading)].join('\n'), {
    extra: { faults: sorted, reading },
  });
}
