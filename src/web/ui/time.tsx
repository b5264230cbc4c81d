import type { VNode } from 'preact';
import { formatDay, formatMoment } from '../../display/format.js';

export function Time({ at }: { at: string | null }): VNode {
  if (at === null) return <>–</>;
  return (
    <time dateTime={at} title={formatMoment(at)}>
      {ago(at)}
    </time>
  );
}

export function ago(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < -5 || minutes >= 24 * 60) return formatDay(time);
  if (minutes < 1) return 'just now';
  return minutes < 60 ? `${minutes} min ago` : `${Math.floor(minutes / 60)} h ago`;
}

export function describeExpiry(expiresAt: string | null): string | null {
  if (expiresAt === null) return null;
  // A day alone would promise all of that day, and someone in another zone may have chosen it.
  const isDaysEnd = expiresAt === endOfDay(dayOf(expiresAt));
  return `${Date.parse(expiresAt) > Date.now() ? 'Until' : 'Expired'} ${(isDaysEnd ? formatDay : formatMoment)(expiresAt)}`;
}

/** The viewer's date at that time, as a date field holds it. */
export function dayOf(time: string | number): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

/** The last second of that date in the viewer's zone, however long a change of the clocks has made the day. */
export function endOfDay(day: string): string {
  return new Date(new Date(`${day}T12:00`).setHours(24) - 1000).toJSON();
}

export function describeUse(lastUsedAt: string | null): string {
  return lastUsedAt ? `Last used ${ago(lastUsedAt)}` : 'Never used';
}
