import { isSqlNull } from '../../formats/cells.js';
import { firstNameIn } from '../../formats/ldif.js';
import { RowRefusal } from '../../formats/row-fault.js';

// Only as programs spell them, since Nat and Nan are people, and NA may be North America.
const NO_NAMES =
  /^(?:[Nn]one|NONE|[Nn]ull|NaN|undefined|[Nn]\/[Aa]|\\\\N|[([<](?:NULL|null|nil|NA|none)[)\]>]|#[A-Z/]+!?)$/;
const BRACKETED = /^(?:\{(.*)\}|\[(.*)\])$/s;
const ITEM = /\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^,"{}[\]]+))\s*(?:,|$)/gy;

/** The groups or members in one cell: "a;b", an array of Postgres, JSON or Python, or LDAP's distinguished names. */
export function namesIn(cell = ''): string[] {
  const text = cell.trim();
  if (isSqlNull(text) || NO_NAMES.test(text)) return [];
  const bracketed = BRACKETED.exec(text);
  const names = bracketed
    ? itemsOf(bracketed[1] ?? bracketed[2] ?? '')
    : text.split(firstNameIn(text) ? /[;|\n]/ : /[,;|\n]/);
  return names.map((name) => (firstNameIn(name) ?? name).trim()).filter((name) => name !== '');
}

function itemsOf(list: string): string[] {
  const items = [...list.trim().matchAll(ITEM)];
  if (items.map(([written]) => written).join('') !== list.trim())
    throw new RowRefusal('A list in brackets holds something other than names.');
  return items.flatMap(([, double, single, bare]) => {
    if (bare !== undefined) return isSqlNull(bare.toUpperCase()) ? [] : bare;
    return (double ?? single ?? '').replace(
      /\\(?:u([\da-f]{4})|(.))/gi,
      (_escape, hex?: string, character?: string) =>
        hex ? String.fromCharCode(parseInt(hex, 16)) : (character ?? ''),
    );
  });
}
