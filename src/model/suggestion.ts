import { closest, distance } from 'fastest-levenshtein';

const MAX_WORD_LENGTH = 100;

/** " Did you mean …?", or nothing when no known word is close. */
export function suggestion(word: string, known: readonly string[]): string {
  if (word.length > MAX_WORD_LENGTH) return '';
  const plain = (text: string): string => text.toLowerCase().replace(/^filewarden_|[-_]/g, '');
  const candidates = known.map(plain);
  const best = closest(plain(word), candidates);
  const close = known.length > 0 && distance(plain(word), best) <= Math.max(2, best.length / 4);
  return close ? ` Did you mean ${known[candidates.indexOf(best)]}?` : '';
}
