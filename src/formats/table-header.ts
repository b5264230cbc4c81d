import { parse } from 'csv-parse/sync';
import { matchColumns, type Headings } from './columns.js';
import { filledLines, type Line } from './lines.js';

export interface TableShape<Column extends string> {
  headings: Headings<Column>;
  /** A line is a header only if it names one of these. */
  keys: Column[];
}

export interface Header<Column extends string> {
  line: number;
  /** The lines above the header. */
  title: Line[];
  /** Undefined in a table of one column, where a comma is part of the value. */
  delimiter: string | undefined;
  /** Whether the writer put spaces around delimiters, so that those in the rows are layout too. */
  padded: boolean;
  cells: string[];
  /** The columns that it seems to name. */
  places: Map<Column, number[]>;
}

export const DELIMITERS = [',', ';', '\t', '|'];
const EXCEL_DELIMITER_LINE = /^"?sep=(.)"?[,;\s]*$/i;
const MAX_TITLE_LINES = 20;

export function findHeader<Column extends string>(
  text: string,
  shape: TableShape<Column>,
): Header<Column> | undefined {
  const lines = filledLines(text).slice(0, MAX_TITLE_LINES + 1);
  const declared = EXCEL_DELIMITER_LINE.exec(lines[0]?.text ?? '')?.[1];

  const candidates = lines.flatMap(({ line, text: content }, index) =>
    (declared ? [declared] : DELIMITERS)
      .map((delimiter): Header<Column> => {
        const cells = splitLine(content, delimiter);
        return {
          line,
          title: lines.slice(0, index),
          delimiter: cells.length > 1 ? delimiter : undefined,
          padded: content.includes(`${delimiter} `) || content.includes(` ${delimiter}`),
          cells,
          places: matchColumns(cells, shape.headings),
        };
      })
      .filter(({ places }) => shape.keys.some((key) => places.has(key)))
      .sort((a, b) => b.places.size - a.places.size || b.cells.length - a.cells.length),
  );

  // A title can be a word such as "Files", which would pass for the header of one column.
  const [first] = candidates;
  const isOneWord = first?.cells.filter((cell) => cell !== '').length === 1;
  return (isOneWord ? candidates.find(({ places }) => places.size > 1) : undefined) ?? first;
}

function splitLine(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: true })[0] ?? [];
  } catch {
    // Quotes that do not pair up under this delimiter rule it out.
    return [];
  }
}
