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
  return `${Date.parse(expiresAt) > Date.now() ? 'Until' : 'Expired'} ${formatDay(expiresAt)}`;
}

export function describeUse(lastUsedAt: string | null): string {
  return lastUsedAt ? `Last used ${ago(lastUsedAt)}` : 'Never used';
}
