const UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

export function formatSize(bytes: number | null): string {
  if (bytes === null) return '–';
  let [amount, unit] = [bytes, 0];
  for (; amount >= 999.5 && unit < UNITS.length - 1; unit++) amount /= 1000;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[unit]}`;
}

/** The day, in UTC, of an ISO time. */
export function formatDay(time: string): string {
  const date = new Date(time);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

export function formatMoment(time: string): string {
  return `${formatDay(time)}, ${time.slice(11, 16)} UTC`;
}

export function passwordRule(minLength: number): string {
  return `At least ${minLength} characters, and not a common password. A few unrelated words work well.`;
}
