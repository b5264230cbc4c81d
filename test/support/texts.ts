const WORDS = 'Grüße aus Köln, für 5 €';
const western = (text: string) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const littleEndian = (text: string) => Buffer.from(text, 'utf16le');
const LONG_START = 'plain\n'.repeat(8000);

/** Files as people have them, each with the words that it must show. */
export const TEXTS: [name: string, bytes: Buffer, shows: string][] = [
  ['utf8.txt', Buffer.from(WORDS), WORDS],
  ['utf8-mark.txt', Buffer.from(`\uFEFF${WORDS}`), WORDS],
  ['utf8.md', Buffer.from(WORDS), WORDS],
  ['utf8-stray-byte.txt', Buffer.concat([Buffer.from(WORDS), Buffer.of(0xff)]), WORDS],
  ['utf16le.txt', littleEndian(`\uFEFF${WORDS}`), WORDS],
  ['utf16be.txt', littleEndian(`\uFEFF${WORDS}`).swap16(), WORDS],
  ['utf16-no-mark.txt', littleEndian(WORDS), WORDS],
  ['western.txt', western(WORDS), WORDS],
  ['western-last-letter.txt', western('Gruß'), 'Gruß'],
  ['western-late.txt', western(LONG_START + WORDS), WORDS],
  ['utf8.html', Buffer.from(`<!doctype html><p>${WORDS}`), WORDS],
  ['western.html', western(`<!doctype html><p>${WORDS}`), WORDS],
  [
    'declared.html',
    Buffer.from('<!doctype html><meta charset="koi8-r"><p>\xf0\xd2\xc9\xd7\xc5\xd4', 'latin1'),
    'Привет',
  ],
];
