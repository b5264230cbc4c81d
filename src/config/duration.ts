const DAY_MS = 86_400_000;

// A capital M alone is left out: it means minutes to some, and months to others.
const UNITS: [RegExp, number][] = [
  [/^(?:ms|msecs?|millis(?:econds?)?)$/i, 1],
  [/^(?:s|secs?|seconds?)$/i, 1000],
  [/^m$/, 60_000],
  [/^(?:mins?|minutes?)$/i, 60_000],
  [/^(?:h|hrs?|hours?)$/i, 3_600_000],
  [/^(?:d|days?)$/i, DAY_MS],
  [/^(?:w|wks?|weeks?)$/i, 7 * DAY_MS],
  [/^(?:mos?|months?)$/i, 30 * DAY_MS],
  [/^(?:y|yrs?|years?)$/i, 365 * DAY_MS],
];

const PART = /(\d+(?:\.\d+)?)\s*([a-z]+)(?:,?\s+(?:and\s+)?)?/giy;
const ISO_8601 = /^P((?:\d+[YMWD])*)(?:T((?:\d+[HMS])+))?$/;
const MAX_LENGTH = 100;

/** In milliseconds, from such as 90s, 1h30m, "7 days" or PT15M. A bare number counts seconds. */
export function parseDuration(written: string | number): number | undefined {
  const text = String(written)
    .trim()
    .replace(/^\d+(?:\.\d+)?$/, '$&s')
    .replace(
      ISO_8601,
      (_all, date: string, time?: string) => date.replace('M', 'mo') + (time ?? '').toLowerCase(),
    );
  if (text.length > MAX_LENGTH) return undefined;

  let [ms, read, lastUnit] = [0, 0, Infinity];
  for (const [part, amount, name = ''] of text.matchAll(PART)) {
    const unit = UNITS.find(([spelling]) => spelling.test(name))?.[1];
    // In 1y6m, the m is not meant as minutes.
    if (!unit || unit >= lastUnit || (name === 'm' && lastUnit > DAY_MS && read > 0)) return undefined;
    [ms, read, lastUnit] = [ms + Number(amount) * unit, read + part.length, unit];
  }
  return read === text.length && Math.round(ms) > 0 ? Math.round(ms) : undefined;
}
