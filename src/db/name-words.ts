import type { Knex } from 'knex';
import { foldName } from '../model/names.js';

const SEPARATORS = ".,_-@+()'";
const MOST_WORDS = 8;

/** Keeps the users or groups in whose name each of these words starts a word: `love` finds `ada.lovelace`. */
export function whereWordsStart(select: Knex.QueryBuilder, words: string): void {
  const spaced = Array.from(foldName(words), (letter) => (SEPARATORS.includes(letter) ? ' ' : letter)).join(
    '',
  );
  for (const word of spaced.split(' ').filter(Boolean).slice(0, MOST_WORDS)) {
    select.whereRaw("strpos(' ' || translate(folded_name, ?, ?), ?) > 0", [
      SEPARATORS,
      ' '.repeat(SEPARATORS.length),
      ` ${word}`,
    ]);
  }
}
