// Settings arrive as text from flags and the environment, and typed from YAML and code.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { z } from 'zod';
import { parseDuration } from './duration.js';
import { parseSize } from './size.js';

export const SHORTEST_SECRET = 32;

function measured(
  expected: string,
  parse: (text: string | number) => number | undefined,
): z.ZodType<number, string | number> {
  const error = `must be ${expected}`;
  return z.union([z.string(), z.number()], { error }).transform(parse).pipe(z.number({ error }));
}

/** In milliseconds. A bare number counts seconds. */
export function duration(longest = '100y'): z.ZodType<number, string | number> {
  const limit = parseDuration(longest) ?? 0;
  return measured(`a duration such as 30s, 15m, 8h or 7d, up to ${longest}`, (text) => {
    const ms = parseDuration(text);
    return ms !== undefined && ms <= limit ? ms : undefined;
  });
}

/** For a time after which data is destroyed. Whoever writes 90 there means days, and would get seconds. */
export const retention = z
  .union([z.string(), z.number()], { error: 'must be a duration such as 90d' })
  .transform((value): string | number =>
    String(value)
      .trim()
      .replace(/^forever$/i, '100y'),
  )
  .refine((text) => !/^(?:-1|0+ ?[a-z]*|never|none|no|off|false)$/i.test(String(text)), {
    error: 'could mean to keep nothing or to keep all: write forever, or a duration such as 90d',
    abort: true,
  })
  .refine((text) => !/^[\d.]+$/.test(String(text)), 'is ambiguous without a unit: write it as 90d or 1y')
  .pipe(duration());

/** For a time after which files are destroyed, where six minutes in place of six months is past mending. */
export const strictRetention = z
  .union([z.string(), z.number()], { error: 'must be a duration such as 90d' })
  .refine(
    (value) => !/^[\d.]+\s*m$/i.test(String(value).trim()),
    'is ambiguous with m: write it as 6min or 6mo',
  )
  .pipe(retention);

export const byteSize = measured('a size such as 500MB or 2GiB. For no limit, leave it out', parseSize);

export function wholeNumber(min: number, max: number): z.ZodType<number, string | number> {
  return measured(`a whole number from ${min} to ${max}`, (text) =>
    /^\d+$/.test(String(text).trim()) && Number(text) >= min && Number(text) <= max
      ? Number(text)
      : undefined,
  );
}

export const toggle = z.union(
  [z.boolean(), z.literal([0, 1]).transform(Boolean), z.string().trim().pipe(z.stringbool())],
  { error: 'must be true or false' },
);

/** One of these words, in any case. @param synonyms other words, and the one that each stands for */
export function oneOf<const Word extends string>(
  words: readonly Word[],
  synonyms: Record<string, NoInfer<Word>> = {},
): z.ZodType<Word, Word | (string & {}) | false> {
  const error = `must be ${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
  return z
    .union([z.string(), z.literal(false)], { error })
    .transform((value) => String(value).trim().toLowerCase())
    .transform((word) => (Object.hasOwn(synonyms, word) ? synonyms[word] : word))
    .pipe(z.enum(words, { error }));
}

export function listOf(
  item: z.ZodType<string, string>,
  split: (text: string) => string[] = itemsIn,
): z.ZodType<string[], string | string[]> {
  return z
    .union([z.string(), z.array(z.string())], { error: 'must be a list of texts, or text with commas' })
    .transform((value) => (Array.isArray(value) ? value : split(value)))
    .pipe(z.array(item));
}

/** Version 0.1.0 took brackets for a part of a secret, and the sessions that it signed so must still open. */
export function secretsIn(text: string): string[] {
  const items = itemsIn(text);
  const asWritten = text.split(',').map((part) => part.trim());
  if (asWritten.some((secret) => secret.length < SHORTEST_SECRET)) return items;
  return [...new Set([...items, ...asWritten])].filter((secret) => secret.length >= SHORTEST_SECRET);
}

/** A variable often holds a list as JSON or YAML writes it. Its brackets and quotes are no part of a name. */
function itemsIn(text: string): string[] {
  const inBrackets = /^\[(\s*["'].*|[^[\]]*)\]$/s.exec(text.trim())?.[1];
  const items = (inBrackets ?? text.replace(/(?<=\S),\s*$/, '')).split(',').map((part) => part.trim());
  return inBrackets === undefined
    ? items
    : items.filter(Boolean).map((item) => item.replace(/^(["'])(.*)\1$/, '$2'));
}

/** Only a shell takes ~ for the home folder. Where 0.1.0 made a folder of that name, its data is still found. */
export function inHome(path: string): string {
  return /^~(?:$|[/\\])/.test(path) && !existsSync(path) ? homedir() + path.slice(1) : path;
}

export function urlWith(...schemes: string[]): z.ZodType<string, string> {
  const prefixes = schemes.map((scheme) => `${scheme}://`);
  return z.string().refine((url) => prefixes.some((prefix) => url.startsWith(prefix)), {
    error: `must start with ${prefixes.join(' or ')}`,
    abort: true,
  });
}

export const httpUrl = urlWith('http', 'https').refine(
  (url) => URL.canParse(url) && !/[?#]/.test(url) && !/%(?![\da-f]{2})/i.test(url),
  { error: 'must be a valid URL with no query or fragment' },
);
