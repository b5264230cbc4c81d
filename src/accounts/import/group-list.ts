import { FilewardenError } from '../../errors.js';
import { isSqlNull } from '../../formats/cells.js';
import {
  cellsOf,
  headingsFound,
  placeColumns,
  plainHeading,
  readingOf,
  withChoices,
} from '../../formats/columns.js';
import { refuseForeignFormat } from '../../formats/foreign.js';
import { entryLines } from '../../formats/lines.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import type { Sheet } from '../../formats/sheet.js';
import { findHeader, type TableShape } from '../../formats/table-header.js';
import { readTable } from '../../formats/table.js';
import { readTextFile } from '../../formats/text.js';
import type { ListOptions } from '../../model/lists.js';
import { accountNameFault } from '../../model/names.js';
import type { UserList } from './listed-user.js';
import { namesIn } from './name-list.js';

const SHAPE: TableShape<'group' | 'members'> = {
  headings: {
    group: [
      ['group', 'groups', 'groupname', 'team'],
      ['gid', 'name'],
    ],
    members: [['members', 'member', 'users', 'user', 'username', 'usernames', 'login'], ['uid'], ['email']],
  },
  keys: ['group'],
};

const HTGROUP_LINE = /^([^:,;{[]+):([^:{[]*)$/;
const MEMBER = /"([^"]*)"|[^\s,]+/g;

/** Reads Apache's htgroup file, or a table of groups and their members. */
export async function readGroupList(file: string, options: ListOptions): Promise<UserList> {
  const text = await readTextFile(file, options);
  refuseForeignFormat(file, text);
  if (holdsPasswords(text))
    throw new FilewardenError('invalid', `${file} is an htpasswd file, which "user import" reads.`);
  if (looksLikeHtgroup(text)) return readHtgroup(file, text, options);
  const header = findHeader(text, { ...SHAPE, headings: withChoices(SHAPE.headings, options) });
  if (header) return readGroupSheet(readTable(file, text, header), options);
  throw new FilewardenError(
    'invalid',
    `${file} is neither an htgroup file, with lines such as "staff: nina omar", nor a table with "group" and "members" columns.`,
  );
}

/** Its lines have the form of an htgroup file's, and its hashes must not be repeated as unknown members. */
function holdsPasswords(text: string): boolean {
  return /^[^:,;\n]+: *(?:\$\w+\$|\{S?SHA\})\S{20}/m.test(text);
}

export function looksLikeHtgroup(text: string): boolean {
  const lines = entryLines(text);
  const isIndented = (line: { text: string }): boolean => /^\s/.test(line.text);
  return (
    lines.length > 0 &&
    lines.every((line) => HTGROUP_LINE.test(line.text)) &&
    new Set(lines.map(isIndented)).size === 1
  );
}

export function readHtgroup(file: string, text: string, options: ListOptions): UserList {
  const rows = entryLines(text).map(({ line, text: content }) => {
    const [, name, members = ''] = HTGROUP_LINE.exec(content) ?? [];
    const names = Array.from(members.matchAll(MEMBER), ([bare, inQuotes]) => inQuotes ?? bare);
    return { line, values: [name, JSON.stringify(names)] };
  });
  const headings = ['group', 'members'];
  return readGroupSheet(
    { format: 'an htgroup file', place: file, headings, rows, faults: [], notes: [] },
    options,
  );
}

function readGroupSheet(sheet: Sheet, options: ListOptions): UserList {
  const places = placeColumns(sheet, SHAPE.headings, options);
  const missing = (['group', 'members'] as const).find((column) => !places.has(column));
  if (missing) {
    throw new FilewardenError(
      'invalid',
      `${sheet.place}: the header has no "${missing}" column. ${headingsFound(sheet)} Name one with --column ${missing}=HEADING.`,
    );
  }
  const holdsSeveral = plainHeading(sheet.headings[places.get('group') ?? 0] ?? '') === 'groups';
  const { values, faults } = readRows(sheet.rows, (row) => {
    const { group = '', members } = cellsOf(row, places);
    const names = isSqlNull(group) ? [] : holdsSeveral ? namesIn(group) : [group.trim()];
    const fault = names.length === 0 ? 'is empty' : names.map(accountNameFault).find(Boolean);
    if (fault) throw new RowRefusal(`The name of a group ${fault}.`);
    return names.map((name) => ({ line: row.line, name, members: namesIn(members) }));
  });
  return {
    users: [],
    groups: values.flat(),
    faults: [...sheet.faults, ...faults],
    reading: readingOf(sheet, places),
  };
}
