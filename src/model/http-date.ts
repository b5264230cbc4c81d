const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}';
const DAY = String.raw`(?<day>\d\d?)`;
const MONTH = `(?<month>${MONTHS.join('|')})`;
const TIME = String.raw`(?<hour>[01]\d|2[0-3]):(?<minute>[0-5]\d):(?<second>[0-5]\d|60)`;
// Clients that format a date as for mail name the zone in its ways. To ignore theirs would let a stale write pass.
const ZONE = String.raw`(?:GMT|UTC?|(?<sign>[+-])(?<zoneHours>\d\d)(?<zoneMinutes>[0-5]\d))`;

const FORMS = [
  // Sun, 06 Nov 1994 08:49:37 GMT
  String.raw`${WEEKDAY}, ${DAY} ${MONTH} (?<year>\d{4}) ${TIME} ${ZONE}`,
  // Sunday, 06-Nov-94 08:49:37 GMT
  String.raw`${WEEKDAY}, ${DAY}-${MONTH}-(?<year>\d\d|\d{4}) ${TIME} ${ZONE}`,
  // Sun Nov  6 08:49:37 1994
  String.raw`${WEEKDAY} ${MONTH}  ?${DAY} ${TIME} (?<year>\d{4})`,
].map((form) => new RegExp(`^${form}$`, 'i'));

/**
 * Reads the three forms of RFC 9110 into milliseconds since 1970, and anything else as NaN. `Date.parse` would
 * take the last form for local time, and finds a date in almost any text.
 */
export function parseHttpDate(text: string | undefined): number {
  const trimmed = text?.trim() ?? '';
  const parts = FORMS.map((form) => form.exec(trimmed)?.groups).find(Boolean);
  if (!parts) return NaN;
  const { year = '', month = '', day, hour, minute, second, sign, zoneHours = 0, zoneMinutes = 0 } = parts;

  const date = new Date(0);
  date.setUTCFullYear(fullYear(year), MONTHS.indexOf(month.toLowerCase()), Number(day));
  if (date.getUTCDate() !== Number(day)) return NaN;
  const minutesAhead = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  return date.setUTCHours(Number(hour), Number(minute) - minutesAhead, Number(second));
}

/** Two digits stand for the latest such year that is at most fifty years ahead. */
function fullYear(digits: string): number {
  if (digits.length > 2) return Number(digits);
  const latest = new Date().getUTCFullYear() + 50;
  return latest - ((latest - Number(digits)) % 100);
}
