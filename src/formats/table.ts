import { CsvError, parse } from 'csv-parse/sync';
import { FilewardenError } from '../errors.js';
import { countLineEnds } from './lines.js';
import { readRows, RowRefusal, type RowFault } from './row-fault.js';
import { DELIMITERS, type Header } from './table-header.js';

export interface TableRow<Column extends string> {
  line: number;
  /** Blank cells are left out. The others keep their spaces, unless the whole table is padded. */
  cells: Partial<Record<Column, string>>;
}

interface CsvRecord {
  line: number;
  values: string[];
}

// Decoded text never holds a NUL.
const NO_DELIMITER = '\0';

/** Reads the rows below a header that `findHeader` found. Blank rows and repeats of the header are skipped. */
export function readTable<Column extends string, Value>(
  file: string,
  text: string,
  header: Header<Column>,
  read: (row: TableRow<Column>) => Value,
): { values: Value[]; faults: RowFault[] } {
  refuseRivalHeadings(file, header);
  const records = parseRecords(file, text, header).filter(
    ({ values }) => !values.every(isBlank) && !repeatsHeader(values, header),
  );
  return readRows(records, ({ line, values }) => {
    checkWidth(values, header);
    return read({ line, cells: cellsByColumn(values, header) });
  });
}

function refuseRivalHeadings(file: string, { line, cells, places }: Header<string>): void {
  for (const [column, claimed] of places) {
    if (claimed.length === 1) continue;
    const rivals = claimed.map((place) => `"${cells[place]}"`).join(' and ');
    throw new FilewardenError(
      'invalid',
      `${file}, line ${line}: the columns ${rivals} could each be "${column}". Keep one, and rename the rest.`,
    );
  }
}

function parseRecords(file: string, text: string, header: Header<string>): CsvRecord[] {
  const records: CsvRecord[] = [];
  let line = header.line + 1;
  try {
    parse(text.split('\n').slice(header.line).join('\n'), {
      delimiter: header.delimiter ?? NO_DELIMITER,
      record_delimiter: '\n',
      trim: header.padded,
      relax_column_count: true,
      relax_quotes: true,
      on_record: (values) => {
        records.push({ line, values });
        line += 1 + countLineEnds(values.join(''));
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // The parser's message quotes the cell, which may be a password, so it goes no further.
    throw new FilewardenError(
      'invalid',
      `${file}, line ${line}: a quote is not closed at the end of its cell. Write a quote inside a cell as "".`,
    );
  }
  return records;
}

function repeatsHeader(values: string[], { cells, places }: Header<string>): boolean {
  return places.size > 1 && cells.every((heading, place) => heading === values[place]?.trim());
}

function checkWidth(values: string[], { cells, delimiter }: Header<string>): void {
  if (delimiter === undefined) return;
  const shown = JSON.stringify(delimiter);
  const width = cells.findLastIndex((heading) => heading !== '') + 1;
  if (!values.slice(width).every(isBlank)) {
    throw new RowRefusal(
      `The row has more cells than the header. Put quotes around a value that holds ${shown}.`,
    );
  }
  if (values.length === 1 && DELIMITERS.some((other) => other !== delimiter && values[0]?.includes(other))) {
    throw new RowRefusal(`The row does not separate its cells with ${shown}, as the header does.`);
  }
}

function cellsByColumn<Column extends string>(
  values: string[],
  header: Header<Column>,
): TableRow<Column>['cells'] {
  const cells: TableRow<Column>['cells'] = {};
  for (const [column, [place]] of header.places) {
    const value = place === undefined ? undefined : values[place];
    if (value !== undefined && !isBlank(value)) cells[column] = value;
  }
  return cells;
}

function isBlank(value: string): boolean {
  return value.trim() === '';
}
