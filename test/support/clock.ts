import { onTestFinished, vi } from 'vitest';

/** Moves the gateway's calendar forward until the test ends. Timers are left alone. */
export function travel(ms: number) {
  if (!vi.isFakeTimers()) {
    vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
  }
  vi.setSystemTime(Date.now() + ms);
}

export const HOUR = 3_600_000;

export function after(ms: number) {
  return new Date(Date.now() + ms).toISOString();
}
