import { FilewardenError } from '../errors.js';
import { countLineEnds } from './lines.js';

export interface JsonItem {
  /** Where the item starts. */
  line: number;
  value: unknown;
}

// A bracket alone is not enough: "[2019] Lisbon" can be a title or the name of a folder.
const JSON_OPENING = /^\s*(?:\[\s*(?:["{[\]]|$)|\[[\d\s,]+\]\s*$|\{\s*["}])/;
const LEADING_COMMENTS = /^(?:\s*(?:\/\/|#) .*\n)+/;
const STRING = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/g;
const TOKEN = new RegExp(`${STRING.source}|\\n|\\S`, 'g');
const TRAILING_COMMA_OR_BARE_WORD = /,\s*[\]}]|['/#]|\b(?!true|false|null)[a-z]/i;

export function looksLikeJson(text: string): boolean {
  return JSON_OPENING.test(text.replace(LEADING_COMMENTS, ''));
}

export function parseJsonArray(file: string, text: string): JsonItem[] {
  const values = parseJson(file, text);
  if (!Array.isArray(values)) {
    throw new FilewardenError('invalid', `${file} must hold a JSON array, with one item for each entry.`);
  }
  return itemLines(text).map((line, index) => ({ line, value: values[index] as unknown }));
}

function parseJson(file: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message quotes the text around the mistake, which may be a password, so it goes no further.
    const line = lineOfMistake(text, error);
    const place = line ? `${file}, line ${line}` : file;
    throw new FilewardenError(
      'invalid',
      `${place}: the text is not one valid JSON array. Look for a comment, or a stray or missing comma, quote or bracket.`,
    );
  }
}

/** Node gives a position for only some mistakes, and not for the commonest. */
function lineOfMistake(text: string, error: unknown): number | undefined {
  const position = /at position (\d+)/.exec(String(error))?.[1];
  if (position) return countLineEnds(text.slice(0, Number(position))) + 1;
  const skeleton = text.replace(STRING, '""');
  const offset = skeleton.search(TRAILING_COMMA_OR_BARE_WORD);
  return offset < 0 ? undefined : countLineEnds(skeleton.slice(0, offset)) + 1;
}

/** The text is known to be a valid array, so following its depth is enough. */
function itemLines(text: string): number[] {
  const lines: number[] = [];
  let line = 1;
  let depth = 0;
  let itemIsNext = false;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '\n') {
      line++;
      continue;
    }
    if (itemIsNext && token !== ']') lines.push(line);
    if (token === '[' || token === '{') depth++;
    if (token === ']' || token === '}') depth--;
    itemIsNext = depth === 1 && (token === '[' || token === ',');
  }
  return lines;
}
