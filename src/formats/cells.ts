// What a cell means, in the spellings of databases and spreadsheets.

/** How a null of JSON or YAML is put in a sheet. It is also how MySQL and Postgres write one. */
export const NULL = '\\N';

const NULLS =
  /^(?:\\{1,2}N|[([<]?(?:null|nil|none|na[nt]?|n\/a|undefined)[)\]>]?|#(?:n\/a|nv|null!|ref!|value!))$/i;

// Spreadsheets write TRUE and FALSE in the language of their owner. MySQL writes a BIT as a byte or as b'1'.
const YES =
  /^(?:yes|y|true|t|1|1\.0|on|ja|wahr|waar|oui|vrai|s[íiì]|sim|vero|verdadero|verdadeiro|0x01|b'1')$/i;
const NO = /^(?:no|n|false|f|0|0\.0|off|nein|nee|falsch|onwaar|non|faux|não|falso|0x00|b'0')$/i;

/** Only the spellings that no person is called, and that nobody chooses for a password. */
export function isSqlNull(cell: string): boolean {
  return cell.trim() === 'NULL' || cell.trim() === NULL;
}

export function looksLikeNull(cell: string): boolean {
  return NULLS.test(cell.trim());
}

export function yesOrNo(cell: string): boolean | undefined {
  if (YES.test(cell.trim())) return true;
  return NO.test(cell.trim()) ? false : undefined;
}

/** pandas writes 514 as 514.0 once its column has an empty cell. */
export function wholeNumberIn(cell: string): number | undefined {
  return /^\d+(?:\.0)?$/.test(cell.trim()) ? Number(cell) : undefined;
}
