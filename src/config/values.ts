// Settings arrive as text from flags and the environment, and typed from YAML and code.
import { z } from 'zod';
import { parseDuration } from './duration.js';

function parseSize(text: string | number): number | undefined {
  const [, amount, prefix, binary] =
    /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?)?b?$/i.exec(String(text).trim()) ?? [];
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  return bytes > 0 ? bytes : undefined;
}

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
  .refine(
    (value) => !/^[\d.]+$/.test(String(value).trim()),
    'is ambiguous without a unit: write it as 90d or 1y',
  )
  .pipe(duration());

export const byteSize = measured('a size such as 500MB or 2GiB', parseSize);

export function wholeNumber(min: number, max: number): z.ZodType<number, string | number> {
  return measured(`a whole number from ${min} to ${max}`, (text) =>
    /^\d+$/.test(String(text).trim()) && Number(text) >= min && Number(text) <= max
      ? Number(text)
      : undefined,
  );
}

export const toggle = z.union([z.boolean(), z.stringbool()], { error: 'must be true or false' });

export function listOf(item: z.ZodType<string, string>): z.ZodType<string[], string | string[]> {
  return z
    .union([z.string(), z.array(z.string())], { error: 'must be a list, or text with commas' })
    .transform((value) => (Array.isArray(value) ? value : value.split(',').map((part) => part.trim())))
    .pipe(z.array(item));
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
