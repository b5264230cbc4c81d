// A link that is pasted into a sentence often comes back with the sentence's punctuation on its end.
import { unescape } from 'node:querystring';

const SECRET_AND_MORE = /^(\/-\/s\/fwl_[\w-]{43})([^/?]{1,100})/;
const PUNCTUATION = /^[^\p{L}\p{N}]+$/u;
const MOST_MARKS_AFTER_NAME = 4;

/** A secret has a fixed length, so what follows it is known not to belong to it. */
export function withoutMarksAfterSecret(url: string): string {
  return url.replace(SECRET_AND_MORE, (whole, link: string, more: string) =>
    PUNCTUATION.test(unescape(more)) ? link : whole,
  );
}

/** What else a path below a link may stand for, the longest first. A name can end in punctuation of its own. */
export function withoutMarksAfterName(below: readonly string[]): string[][] {
  const characters = Array.from(below.at(-1) ?? '');
  const shorter: string[][] = [];
  while (shorter.length < MOST_MARKS_AFTER_NAME && PUNCTUATION.test(characters.pop() ?? '')) {
    const name = characters.join('');
    shorter.push(name === '' ? below.slice(0, -1) : [...below.slice(0, -1), name]);
  }
  return shorter;
}
