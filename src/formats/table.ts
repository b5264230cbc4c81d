import { CsvError, parse } from 'csv-parse/sync';
import { FilewardenError } from '../errors.js';
import { countLineEnds, inWords } from './lines.js';
import { readRows, RowRefusal } from './row-fault.js';
import type { Sheet } from './sheet.js';
import { DELIMITERS, type Header } from './table-header.js';

interface CsvRecord {
  line: number;
  values: string[];
}

// Decoded text never holds a NUL.
const NO_DELIMITER = '\0';
// What psql, mysql, sqlcmd and Markdown draw around a table.
const RULE = /^(?=.*[-=]{3})[-=+|: ]+$/;
const ROW_COUNT = /^\(\d+ rows?(?: affected)?\)$|^\d+ rows? in set\b/;
// How a program keeps a spreadsheet from taking text for a number.
const TEXT_FORMULA = /^="([^"]*)"$/;

/** Reads the rows below a header that `findHeader` found. Blank rows and repeats of the header are skipped. */
export function readTable(file: string, text: string, header: Header<string>): Sheet {
  const records = parseRecords(file, text, header).filter(
    ({ values }) => !values.every(isBlank) && !repeatsHeader(values, header) && !isDrawing(values),
  );
  const { values: rows, faults } = readRows(records, ({ line, values }) => {
    checkWidth(values, header);
    return {
      line,
      values: values
        .map((value) => value.replace(TEXT_FORMULA, '$1'))
        .map((v) => (isBlank(v) ? undefined : v)),
    };
  });
  const title = header.title.filter((above) => !RULE.test(above.text));
  const short = rows.filter(({ values }) => values.length < widthOf(header));
  const long = rows.filter(({ values }) => values.length > header.cells.length);
  const notes = [
    ...(title.length > 0 ? [`Passed over what stands above the header: ${inWords(title)}.`] : []),
    ...(short.length > 0 ? [`Took the missing cells of a short row for empty: ${inWords(short)}.`] : []),
    ...(long.length > 0
      ? [`Took the surplus, empty cells of a long row for stray delimiters: ${inWords(long)}.`]
      : []),
  ];
  const place = `${file}, line ${header.line}`;
  return { format: 'a table', place, headings: header.cells, rows, faults, notes };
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

function isDrawing(values: string[]): boolean {
  const text = values.join(' ').trim();
  return RULE.test(text) || ROW_COUNT.test(text);
}

function widthOf({ cells }: Header<string>): number {
  return cells.findLastIndex((heading) => heading !== '') + 1;
}

function checkWidth(values: string[], header: Header<string>): void {
  const { delimiter } = header;
  if (delimiter === undefined) return;
  const shown = JSON.stringify(delimiter);
  if (!values.slice(widthOf(header)).every(isBlank)) {
    throw new RowRefusal(
      `The row has more cells than the header. Put quotes around a value that holds ${shown}.`,
    );
  }
  if (values.length === 1 && DELIMITERS.some((other) => other !== delimiter && values[0]?.includes(other))) {
    throw new RowRefusal(`The row does not separate its cells with ${shown}, as the header does.`);
  }
}

function isBlank(value: string): boolean {
  return value.trim() === '';
}
