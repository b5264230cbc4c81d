// What an upstream that mints its own ids says about its files.
import { isUuid } from '../model/stored-file.js';
import { upstreamFailed } from './failures.js';
import { ownNameOf } from './unique-names.js';

export interface IdRecord {
  id: string;
  name: string;
  size: number | null;
}

/** Undefined for anything without a UUID as its `id`. The name and size are taken if they are usable. */
export function readIdRecord(value: unknown): IdRecord | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const { id, name, filename, size } = value as Record<string, unknown>;
  if (typeof id !== 'string' || !isUuid(id)) return undefined;
  const given = [name, filename].find((text) => typeof text === 'string' && text !== '') as
    | string
    | undefined;
  return {
    id: id.toLowerCase(),
    name: usableName(ownNameOf(given ?? '') || id),
    size: typeof size === 'number' && Number.isSafeInteger(size) && size >= 0 ? size : null,
  };
}

export function usableName(name: string): string {
  return name
    .slice(0, 255)
    .toWellFormed()
    .replace(/[\p{Cc}/\\]/gu, '_');
}

/** The new file that a 201 stands for, by its body or else by its Location. */
export function createdRecord(body: string, location = ''): IdRecord {
  const id = location.split(/[?#]/, 1)[0]?.split('/').findLast(isUuid);
  const record = readIdRecord(parseJson(body)) ?? readIdRecord({ id });
  if (!record) throw upstreamFailed("The file server's reply names no UUID for the new file.");
  return record;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Splits a JSON array into its items, each with its own text, so that large numbers pass on unrounded. */
export function splitList(json: string): { text: string; record: IdRecord | undefined }[] {
  const values = parseJson(json);
  if (!Array.isArray(values)) throw upstreamFailed("The file server's list of files is not a JSON array.");

  const texts: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: token, index } of json.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]/g)) {
    if (token === ']' || token === '}') depth -= 1;
    if ((depth === 1 && token === ',') || (depth === 0 && token === ']'))
      texts.push(json.slice(start, index));
    if ((depth === 1 && token === ',') || (depth === 0 && token === '[')) start = index + 1;
    if (token === '[' || token === '{') depth += 1;
  }
  return values.map((value, position) => ({
    text: texts[position]?.trim() ?? 'null',
    record: readIdRecord(value),
  }));
}
