import { isUuid } from '../../model/stored-file.js';
import { FilewardenError } from '../../errors.js';
import type { ListOptions, ListReading } from '../../model/lists.js';
import { isSqlNull } from '../../formats/cells.js';
import {
  type Cells,
  cellsOf,
  type Headings,
  matchColumns,
  placeColumns,
  readingOf,
  requireChosenColumns,
  withChoices,
} from '../../formats/columns.js';
import { refuseForeignFormat } from '../../formats/foreign.js';
import { looksLikeJson, parseJsonArray, type JsonItem } from '../../formats/json-array.js';
import { filledLines, type Line } from '../../formats/lines.js';
import { readRows, RowRefusal, type RowFault } from '../../formats/row-fault.js';
import { DELIMITERS, findHeader, type Header, type TableShape } from '../../formats/table-header.js';
import { isMapping, sheetOf } from '../../formats/sheet.js';
import { readTable } from '../../formats/table.js';
import { readTextFile } from '../../formats/text.js';
import { refuseListOfRights } from './list-of-rights.js';

export interface AdoptionEntry {
  line: number;
  path?: string;
  id?: string;
  owner?: string;
  name?: string;
}

type Column = 'path' | 'id' | 'owner' | 'name';

const SHAPE: TableShape<Column> = {
  headings: {
    path: [['path', 'paths', 'filepath', 'fullpath', 'upstreampath'], ['file']],
    id: [['uuid', 'fileuuid', 'guid'], ['fileid'], ['id', 'ids']],
    owner: [
      ['owner', 'ownedby', 'ownername'],
      ['user', 'username'],
    ],
    name: [['name', 'filename']],
  },
  keys: ['path', 'id'],
};

interface AdoptionList {
  entries: AdoptionEntry[];
  faults: RowFault[];
  reading: ListReading;
}

/** Reads the list for `adopt --from`: CSV with a header, a JSON array, or one path or UUID a line. */
export async function readAdoptionList(file: string, options: ListOptions = {}): Promise<AdoptionList> {
  const text = await readTextFile(file, options);
  refuseForeignFormat(file, text);
  if (looksLikeJson(text)) return fromJson(file, parseJsonArray(file, text), options);

  const header = findHeader(text, { ...SHAPE, headings: withChoices(SHAPE.headings, options) });
  if (header && !isNameInPlainList(header)) {
    const sheet = readTable(file, text, header);
    const places = placeColumns(sheet, SHAPE.headings, options);
    refuseListOfRights(sheet, places.get('owner'), options);
    const { values, faults } = readRows(sheet.rows, (row) =>
      toEntry(row.line, withoutNulls(cellsOf(row, places))),
    );
    return {
      entries: values,
      faults: [...sheet.faults, ...faults].sort((a, b) => a.line - b.line),
      reading: readingOf(sheet, places),
    };
  }

  // `find .` starts with the top folder itself.
  const lines = filledLines(text).filter((line) => line.text !== '.');
  refuseHeaderlessTable(file, lines, options);
  const { values, faults } = readRows(lines, fromPlainLine);
  return {
    entries: values,
    faults,
    reading: { format: 'one path or id a line', used: [], ignored: [], notes: [] },
  };
}

/** Each item may spell its members in its own way, so each is matched alone. */
function fromJson(file: string, items: JsonItem[], options: ListOptions): AdoptionList {
  const sheet = sheetOf(
    file,
    'a JSON array',
    items.flatMap(({ line, value }) => (isMapping(value) ? { line, fields: value } : [])),
  );
  requireChosenColumns(sheet, options);
  const headings = withChoices(SHAPE.headings, options);
  const used = new Map<number, Column>();
  const { values, faults } = readRows(items, (item) =>
    fromJsonItem(item, headings, (member, column) => used.set(sheet.headings.indexOf(member), column)),
  );
  for (const [place, column] of used) if (column === 'owner') refuseListOfRights(sheet, place, options);
  return {
    entries: values,
    faults,
    reading: readingOf(
      sheet,
      Array.from(used, ([place, column]) => [column, place]),
    ),
  };
}

function withoutNulls(cells: Cells<Column>): Cells<Column> {
  return Object.fromEntries(Object.entries(cells).filter(([, cell]) => !isSqlNull(cell)));
}

/** A file can be called "id". The paths above it are then no title. */
function isNameInPlainList({ delimiter, title }: Header<Column>): boolean {
  return (
    delimiter === undefined && title.some(({ text }) => /^\S*\/|\.[a-z]\w*$/i.test(text) || isUuid(text))
  );
}

function refuseHeaderlessTable(file: string, lines: Line[], { columns = {} }: ListOptions): void {
  const [first] = lines;
  if (!first) throw new FilewardenError('invalid', `${file} is empty.`);
  const chosen = Object.values(columns).map((heading) => JSON.stringify(heading));
  if (chosen.length > 0)
    throw new FilewardenError(
      'invalid',
      `${file} has no header with ${chosen.join(' and ')} and a column of paths or ids.`,
    );
  const delimiter = DELIMITERS.find((candidate) =>
    lines.every(({ text }) => text.includes(candidate) && unquote(text) === text),
  );
  if (delimiter === undefined) return;
  throw new FilewardenError(
    'invalid',
    `${file}, line ${first.line}: every line holds ${JSON.stringify(delimiter)}, but no header names a "path" ` +
      'or "id" column. Start a table with a header such as "path,owner", name its column with --column path=HEADING, or start a plain list with the line "path".',
  );
}

function fromPlainLine({ line, text }: Line): AdoptionEntry {
  const entry = fromPathOrId(line, unquote(text));
  if (entry.path === undefined || text === text.trim()) return entry;
  throw new RowRefusal(
    'The path starts or ends with a space. Remove it, or put the path in quotes to keep it.',
  );
}

/** A spreadsheet with one column still quotes the cells that hold a comma. */
function unquote(line: string): string {
  return /^"((?:[^"]|"")*)"$/.exec(line)?.[1]?.replaceAll('""', '"') ?? line;
}

function fromJsonItem(
  { line, value }: JsonItem,
  headings: Headings<Column>,
  onUse: (member: string, column: Column) => void,
): AdoptionEntry {
  if (typeof value === 'string') return fromPathOrId(line, value);
  if (!isMapping(value)) {
    throw new RowRefusal('The item is neither a string nor an object.');
  }
  const names = Object.keys(value);
  const cells: Cells<Column> = {};
  for (const [column, places] of matchColumns(names, headings)) {
    const [name = '', rival] = places.map((place) => names[place]);
    if (rival !== undefined)
      throw new RowRefusal(
        `More than one member could be the ${column}. Choose one with --column ${column}=NAME.`,
      );
    onUse(name, column);
    const member = value[name];
    if (member === null) continue;
    if (typeof member !== 'string') throw new RowRefusal(`The ${column} is not a string.`);
    if (member.trim() !== '') cells[column] = member;
  }
  return toEntry(line, cells);
}

function fromPathOrId(line: number, value: string): AdoptionEntry {
  return toEntry(line, isUuid(value.trim()) ? { id: value } : { path: value });
}

function toEntry(line: number, { path, id, owner, name }: Cells<Column>): AdoptionEntry {
  if (!path && !id) throw new RowRefusal('The entry has neither a path nor an id.');
  if (id && !isUuid(id.trim()))
    throw new RowRefusal(
      `The id ${JSON.stringify(id)} is not a UUID. If the list has paths, pass --ignore-column for the ids.`,
    );
  return {
    line,
    // `find .` starts every path with "./".
    ...(path && { path: path.replace(/^(?:\.?\/)?/, '/') }),
    ...(id && { id: id.trim().toLowerCase() }),
    ...(owner && { owner: owner.trim() }),
    ...(name && { name: name.trim() }),
  };
}
