import { isUuid } from '../../model/stored-file.js';
import { FilewardenError } from '../../errors.js';
import { matchColumns } from '../../formats/columns.js';
import { looksLikeJson, parseJsonArray, type JsonItem } from '../../formats/json-array.js';
import { filledLines, type Line } from '../../formats/lines.js';
import { readRows, RowRefusal, type RowFault } from '../../formats/row-fault.js';
import { DELIMITERS, findHeader, type Header, type TableShape } from '../../formats/table-header.js';
import { readTable, type TableRow } from '../../formats/table.js';
import { readTextFile } from '../../formats/text.js';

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

/** Reads the list for `adopt --from`: CSV with a header, a JSON array, or one path or UUID a line. */
export async function readAdoptionList(
  file: string,
): Promise<{ entries: AdoptionEntry[]; faults: RowFault[] }> {
  const { values, faults } = readEntries(file, await readTextFile(file));
  return { entries: values, faults };
}

function readEntries(file: string, text: string): { values: AdoptionEntry[]; faults: RowFault[] } {
  if (looksLikeJson(text)) return readRows(parseJsonArray(file, text), fromJsonItem);

  const header = findHeader(text, SHAPE);
  if (header && !isNameInPlainList(header)) return readTable(file, text, header, toEntry);

  const lines = filledLines(text);
  refuseHeaderlessTable(file, lines);
  return readRows(lines, fromPlainLine);
}

/** A file can be called "id". The paths above it are then no title. */
function isNameInPlainList({ delimiter, title }: Header<Column>): boolean {
  return (
    delimiter === undefined && title.some(({ text }) => /^\S*\/|\.[a-z]\w*$/i.test(text) || isUuid(text))
  );
}

function refuseHeaderlessTable(file: string, lines: Line[]): void {
  const [first] = lines;
  if (!first) throw new FilewardenError('invalid', `${file} is empty.`);
  const delimiter = DELIMITERS.find((candidate) =>
    lines.every(({ text }) => text.includes(candidate) && unquote(text) === text),
  );
  if (delimiter === undefined) return;
  throw new FilewardenError(
    'invalid',
    `${file}, line ${first.line}: every line holds ${JSON.stringify(delimiter)}, but no header names a "path" ` +
      'or "id" column. Start a table with a header such as "path,owner", or a plain list with the line "path".',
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

function fromJsonItem({ line, value }: JsonItem): AdoptionEntry {
  if (typeof value === 'string') return fromPathOrId(line, value);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new RowRefusal('The item is neither a string nor an object.');
  }
  const members: unknown[] = Object.values(value);
  const cells: TableRow<Column>['cells'] = {};
  for (const [column, places] of matchColumns(Object.keys(value), SHAPE.headings)) {
    const [member, rival] = places.map((place) => members[place]);
    if (rival !== undefined) throw new RowRefusal(`More than one member could be the ${column}.`);
    if (member === null) continue;
    if (typeof member !== 'string') throw new RowRefusal(`The ${column} is not a string.`);
    if (member.trim() !== '') cells[column] = member;
  }
  return toEntry({ line, cells });
}

function fromPathOrId(line: number, value: string): AdoptionEntry {
  return toEntry({ line, cells: isUuid(value.trim()) ? { id: value } : { path: value } });
}

function toEntry({ line, cells: { path, id, owner, name } }: TableRow<Column>): AdoptionEntry {
  if (!path && !id) throw new RowRefusal('The entry has neither a path nor an id.');
  if (id && !isUuid(id.trim())) throw new RowRefusal(`The id ${JSON.stringify(id)} is not a UUID.`);
  return {
    line,
    // `find .` starts every path with "./".
    ...(path && { path: path.replace(/^(?:\.?\/)?/, '/') }),
    ...(id && { id: id.trim().toLowerCase() }),
    ...(owner && { owner: owner.trim() }),
    ...(name && { name: name.trim() }),
  };
}
