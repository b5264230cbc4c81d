import { parse } from 'csv-parse/browser/esm/sync';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';

const MOST_ROWS = 1000;
const MOST_COLUMNS = 100;
const SAMPLED_ROWS = 20;
/** Excel writes semicolons wherever the comma marks decimals. */
const DELIMITERS = ['\t', ';', ',', '|'];
const NUMBER = /^[-+−]?\d[\d.,  ]{0,30}%?$/;

/** Every cell is text, whatever it looks like. */
export function CsvTable({ name, text, isCut }: { name: string; text: string; isCut: boolean }): VNode {
  const rows = useMemo(() => readRows(text, isCut), [text]);
  if (!rows)
    return (
      <p class="muted">This cannot be read as a table: a quote is never closed. Choose Show the source.</p>
    );
  const [head = [], ...body] = rows.slice(0, MOST_ROWS + 1);
  const width = Math.max(0, ...rows.map(({ length }) => length));
  const columns = Array.from({ length: Math.min(width, MOST_COLUMNS) }, (_item, index) => ({
    index,
    class: body.every((row) => !row[index] || NUMBER.test(row[index])) ? 'number' : undefined,
  }));
  return (
    <>
      <div class="sheet" role="region" aria-label={name} tabIndex={0}>
        <table>
          <thead>
            <tr>
              {columns.map(({ index, ...cell }) =>
                head[index]?.trim() ? (
                  <th key={index} {...cell}>
                    {head[index]}
                  </th>
                ) : (
                  <td key={index} />
                ),
              )}
            </tr>
          </thead>
          <tbody>
            {body.map((row, line) => (
              <tr key={line}>
                {columns.map(({ index, ...cell }) => (
                  <td key={index} {...cell}>
                    {row[index]}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {(isCut || rows.length > MOST_ROWS + 1 || width > MOST_COLUMNS) && (
        <p class="muted">
          These are the first {body.length} rows and {columns.length} columns. Download the file to read the
          rest.
        </p>
      )}
    </>
  );
}

function readRows(whole: string, isCut: boolean): string[][] | undefined {
  const [hint = '', named] = /^sep=(.)\r?\n/.exec(whole) ?? [];
  const text = whole.slice(hint.length);
  const read = (delimiter: string, to: number, lenient: boolean): string[][] =>
    parse(text, {
      delimiter,
      to,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      skip_records_with_error: lenient,
    });
  try {
    const scores = DELIMITERS.map((delimiter) => evenWidthOf(read(delimiter, SAMPLED_ROWS, true)));
    const rows = read(named ?? DELIMITERS[scores.indexOf(Math.max(...scores))] ?? ',', MOST_ROWS + 2, isCut);
    // The last row of a text that was cut may end in the middle of a number.
    return isCut && rows.length > 1 && rows.length <= MOST_ROWS + 1 ? rows.slice(0, -1) : rows;
  } catch {
    return undefined;
  }
}

/** The right delimiter gives most rows the same number of cells, and more than one. */
function evenWidthOf(rows: string[][]): number {
  const widths = rows.map(({ length }) => length).filter((width) => width > 1);
  const scores = widths.map((width) => widths.filter((other) => other === width).length + (1 - 1 / width));
  return Math.max(0, ...scores);
}
