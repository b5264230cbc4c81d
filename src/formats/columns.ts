import { FilewardenError } from '../errors.js';
import type { ListOptions, ListReading } from '../model/lists.js';
import { quoted, shortened } from '../model/quote.js';
import { suggestion } from '../model/suggestion.js';
import type { Sheet, SheetRow } from './sheet.js';

/**
 * The headings that each column may have, as `plainHeading` writes them. They come in ranks: a heading
 * counts only if the file has none of an earlier rank, as "email" stands in for a missing "username".
 */
export type Headings<Column extends string> = Record<Column, string[][]>;

export type Cells<Column extends string> = Partial<Record<Column, string>>;

export function plainHeading(heading: string): string {
  return heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\p{Cf}_.?*`'"-]/gu, '');
}

/** For each column that is present, the places of the headings that claim it. More than one is a conflict. */
export function matchColumns<Column extends string>(
  found: string[],
  headings: Headings<Column>,
): Map<Column, number[]> {
  const names = found.map(plainHeading);
  const matches = new Map<Column, number[]>();
  for (const column of Object.keys(headings) as Column[]) {
    const places = headings[column]
      .map((rank) => names.flatMap((name, place) => (rank.includes(name) ? [place] : [])))
      .find((matched) => matched.length > 0);
    if (places) matches.set(column, places);
  }
  return matches;
}

/** A heading that the caller has chosen for one column, or for none, is no candidate for another. */
export function withChoices<Column extends string>(
  headings: Headings<Column>,
  { columns = {}, ignoreColumns = [] }: ListOptions,
): Headings<Column> {
  const known = Object.keys(headings) as Column[];
  const unknown = Object.keys(columns).find((column) => !Object.hasOwn(headings, column));
  if (unknown !== undefined) {
    throw new FilewardenError(
      'invalid',
      `There is no column ${quoted(unknown)} to choose. There are: ${known.join(', ')}.${suggestion(unknown, known)}`,
    );
  }
  const settled = new Set([...Object.values(columns), ...ignoreColumns].map(plainHeading));
  const ranksOf = (column: Column): string[][] =>
    columns[column] === undefined
      ? headings[column].map((rank) => rank.filter((name) => !settled.has(name)))
      : [[plainHeading(columns[column])]];
  return Object.fromEntries(known.map((column) => [column, ranksOf(column)])) as Headings<Column>;
}

/** The place of each column. It refuses to pick one of two, and a choice that the sheet does not have. */
export function placeColumns<Column extends string>(
  sheet: Sheet,
  headings: Headings<Column>,
  options: ListOptions,
): Map<Column, number> {
  requireChosenColumns(sheet, options);
  const places = new Map<Column, number>();
  for (const [column, claimed] of matchColumns(sheet.headings, withChoices(headings, options))) {
    const rivals = claimed.map((place) => `"${sheet.headings[place]}"`);
    if (rivals.length > 1) {
      throw new FilewardenError(
        'invalid',
        `${sheet.place}: the columns ${rivals.join(' and ')} could each be "${column}". ` +
          `Choose one, as with --column ${column}=${rivals[0]}, or rename the rest.`,
      );
    }
    places.set(column, claimed[0] ?? 0);
  }
  return places;
}

export function requireChosenColumns(sheet: Sheet, options: ListOptions): void {
  const present = sheet.headings.map(plainHeading);
  const chosen = [...Object.values(options.columns ?? {}), ...(options.ignoreColumns ?? [])];
  const absent = chosen.find((heading) => !present.includes(plainHeading(heading)));
  if (absent !== undefined) {
    throw new FilewardenError(
      'invalid',
      `${sheet.place}: there is no column ${quoted(absent)}. ${headingsFound(sheet)}`,
    );
  }
}

export function headingsFound({ headings }: Sheet): string {
  return `The columns are: ${headings.filter(Boolean).map(shortened).join(', ')}.`;
}

export function cellsOf<Column extends string>(
  { values }: SheetRow,
  places: Map<Column, number>,
): Cells<Column> {
  const cells: Cells<Column> = {};
  for (const [column, place] of places) if (values[place] !== undefined) cells[column] = values[place];
  return cells;
}

/** @param taken what each place that was read was taken for */
export function readingOf(sheet: Sheet, taken: Iterable<[as: string, place: number]>): ListReading {
  const used = [...taken].sort((a, b) => a[1] - b[1]);
  const headingAt = (place: number): string => sheet.headings[place] || `column ${place + 1}`;
  const ignored = [...sheet.headings.keys()]
    .filter((place) => !used.some((column) => column[1] === place))
    .filter((place) => sheet.headings[place] || sheet.rows.some(({ values }) => values[place] !== undefined));
  return {
    format: sheet.format,
    used: used.map(([as, place]) => ({ heading: headingAt(place), as })),
    ignored: ignored.map(headingAt),
    notes: [...sheet.notes],
  };
}
