import { FilewardenError } from '../errors.js';

export type Expiry = Date | string | null | undefined;

const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/i;

/**
 * Reads a date or a time of ISO 8601. A date alone stands for its start in UTC. It gives undefined for a day that
 * the calendar lacks, which `Date` would carry over into the next month.
 * @param zone for a time that names none, which is otherwise not read
 */
export function parseMoment(text: string, { zone: usualZone }: { zone?: 'Z' } = {}): Date | undefined {
  const [, day, time, seconds = '', zone = time ? usualZone : 'Z'] = MOMENT.exec(text.trim()) ?? [];
  if (!day || !zone || !isInCalendar(day)) return undefined;
  const offset = /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
  const moment = new Date(`${day}T${time ?? '00:00'}${seconds}${offset}`);
  return Number.isNaN(moment.getTime()) ? undefined : moment;
}

function isInCalendar(day: string): boolean {
  const start = new Date(day);
  return !Number.isNaN(start.getTime()) && start.toISOString().startsWith(day);
}

/** A time that a program has given. @param what such as "The expiry" */
export function checkedTime(time: Date | string, what: string): Date {
  const day = typeof time === 'string' ? /^\s*(\d{4})-(\d\d?)-(\d\d?)/.exec(time) : null;
  const written = day
    ?.slice(1)
    .map((part) => part.padStart(2, '0'))
    .join('-');
  if (written && !isInCalendar(written))
    throw new FilewardenError('invalid', `${what} ${written} is not a day of the calendar.`);
  const moment = new Date(time);
  if (!(moment.getUTCFullYear() > 0 && moment.getUTCFullYear() <= 9999))
    throw new FilewardenError('invalid', `${what} must be a time such as 2030-01-31T17:00:00Z.`);
  return moment;
}

/** The moment at which a new grant, link or token ends, or null if it does not. */
export function futureExpiry(expiry: Expiry): Date | null {
  if (expiry === null || expiry === undefined) return null;
  const moment = checkedTime(expiry, 'The expiry');
  if (moment.getTime() <= Date.now()) {
    throw new FilewardenError('invalid', `The expiry ${moment.toISOString()} is in the past.`);
  }
  return moment;
}
