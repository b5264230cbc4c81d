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
  return withLines(values, text);
}

/** @param member names the array, if the text is an object that has it */
export function withLines(items: unknown[], text: string, member?: string): JsonItem[] {
  const lines = itemLines(text, member);
  return items.map((value, index) => ({ line: lines[index] ?? 1, value }));
}

export function parseJson(file: string, text: string): unknown {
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

/** The text is known to be valid, so following its depth is enough. */
function itemLines(text: string, member?: string): number[] {
  const lines: number[] = [];
  const arrayDepth = member === undefined ? 1 : 2;
  let inArray = member === undefined;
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
    if (depth < arrayDepth && token.startsWith('"')) inArray = token === JSON.stringify(member);
    itemIsNext = inArray && depth === arrayDepth && (token === '[' || token === ',');
  }
  return lines;
}
