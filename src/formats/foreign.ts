import { FilewardenError } from '../errors.js';

const FOREIGN_FORMATS: [RegExp, string][] = [
  [
    /^(?:(?:INSERT|REPLACE) INTO \S+ (?:\(|VALUES)|CREATE TABLE .*(?:\(|\);)$|COPY \S.* FROM stdin;|-- (?:MySQL|MariaDB|PostgreSQL database) dump)/im,
    'is an SQL dump. Export the one table with its headings instead: ' +
      `psql --csv -c 'SELECT * FROM users', or mysql --batch --raw -e 'SELECT * FROM users'.`,
  ],
  [/^\s*<(?:\?xml|!doctype|html|table)\b/i, 'is XML or HTML. Export the list as CSV or JSON instead.'],
  [/^\s*\{\\rtf/, 'is rich text. Save it as plain text.'],
];

/** For formats that we do not read, and of which some lines could pass for those of a list. */
export function refuseForeignFormat(file: string, text: string): void {
  const problem = FOREIGN_FORMATS.find(([sign]) => sign.test(text))?.[1];
  if (problem) throw new FilewardenError('invalid', `${file} ${problem}`);
}
