const UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

export function formatSize(bytes: number | null): string {
  if (bytes === null) return '–';
  let [amount, unit] = [bytes, 0];
  for (; amount >= 999.5 && unit < UNITS.length - 1; unit++) amount /= 1000;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[unit]}`;
}

// Making a format costs as much as using it a hundred times.
let days: Intl.DateTimeFormat | undefined;
let moments: Intl.DateTimeFormat | undefined;
const DAY = { day: 'numeric', month: 'short', year: 'numeric' } as const;

/** This and the next are for the browser: they use the zone and the format of whoever runs them. */
export function formatDay(time: string): string {
  return (days ??= new Intl.DateTimeFormat(undefined, DAY)).format(new Date(time));
}

export function formatMoment(time: string): string {
  moments ??= new Intl.DateTimeFormat(undefined, {
    ...DAY,
    hour: 'numeric',
    minute: '2-digit',
    timeZoneName: 'short',
  });
  return moments.format(new Date(time));
}

export function passwordRule(minLength: number): string {
  return `At least ${minLength} characters, and not a common password. A few unrelated words work well.`;
}
