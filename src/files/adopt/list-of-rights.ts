import { FilewardenError } from '../../errors.js';
import { plainHeading } from '../../formats/columns.js';
import type { Sheet } from '../../formats/sheet.js';
import type { ListOptions } from '../../model/lists.js';
import { quoted } from '../../model/quote.js';

const ABOUT_RIGHTS = /^(?:perm(?:ission)?s?|rights?|access(?:level|rights)?|roles?|privileges?)$/;
const LESS_THAN_OWNING = /^\W*(?:read|write|view|edit|modify|comment|none|deny|r[ow]?\W*$)/i;

/**
 * A "user" stands in for a missing "owner". Beside a column of rights, that would make an owner of every reader.
 * @param owners the place of the column that was taken for the owner
 */
export function refuseListOfRights(sheet: Sheet, owners: number | undefined, options: ListOptions): void {
  const heading = sheet.headings[owners ?? -1] ?? '';
  if (options.columns?.owner !== undefined || !plainHeading(heading).startsWith('user')) return;
  const passedOver = (options.ignoreColumns ?? []).map(plainHeading);
  const rights = sheet.headings.find(
    (other, place) =>
      ABOUT_RIGHTS.test(plainHeading(other)) &&
      !passedOver.includes(plainHeading(other)) &&
      sheet.rows.some(({ values }) => LESS_THAN_OWNING.test(values[place] ?? '')),
  );
  if (rights === undefined) return;
  throw new FilewardenError(
    'invalid',
    `${sheet.place}: each ${quoted(heading)} would become an owner, whatever ${quoted(rights)} says. ` +
      `If that is meant, pass --column owner=${quoted(heading)}. Otherwise pass --ignore-column ${quoted(heading)}, and use "filewarden grant".`,
  );
}
