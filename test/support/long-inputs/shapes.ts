/** Makes a text of about this many characters. */
export type Shape = (length: number) => string;

/** The ends keep a run from being trimmed, and make a pattern that is anchored at the end fail late. */
const runOf =
  (unit: string): Shape =>
  (length) =>
    `a${unit.repeat(length / unit.length)}b`;

const listOf =
  (item: (position: number) => string): Shape =>
  (length) =>
    Array.from({ length: length / 3 }, (_, position) => item(position))
      .join('')
      .slice(0, length);

/** Two classes of marks in the wrong order, which is the most that normalising can have to sort. */
const unsorted =
  (later: string, earlier: string): Shape =>
  (length) =>
    `a${later.repeat(length / 2)}${earlier.repeat(length / 2)}`;

const UNITS = [...' \ta,;/.%"\\-=:?&<[\0'.split(''), ', ', '. ', 'a/'];

export const SHAPES: Record<string, Shape> = {
  ...Object.fromEntries(UNITS.map((unit) => [`a run of ${JSON.stringify(unit)}`, runOf(unit)])),
  digits: (length) => '1'.repeat(length),
  'combining marks': unsorted('\u0301', '\u0316'),
  'letters that become marks': unsorted('\u0301', '\uFF9E'),
  'a ligature of 18 letters': runOf('\uFDFA'),
  'badly encoded pairs': listOf((position) => `${position.toString(36)}=%;`),
  ranges: listOf((position) => `${position % 7}-,`),
  addresses: listOf(() => '127.0.0.1,'),
};
