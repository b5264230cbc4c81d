// What a process and its children have used, from Linux's /proc.
import { readFileSync, writeFileSync } from 'node:fs';

const MICROSECONDS_PER_TICK = 10_000;

function read(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    // It has just ended.
    return '';
  }
}

export function family(pid: number): number[] {
  const children = read(pid, `task/${pid}/children`).split(' ').filter(Boolean).map(Number);
  return [pid, ...children.flatMap(family)];
}

function total(pid: number, each: (member: number) => number): number {
  return family(pid).reduce((sum, member) => sum + (each(member) || 0), 0);
}

export function cpuMicroseconds(pid: number): number {
  // User and system time, of the process and of its children that have ended.
  const ticks = (member: number): number =>
    read(member, 'stat')
      .replace(/.*\) /, '')
      .split(' ')
      .slice(11, 15)
      .reduce((sum, field) => sum + Number(field), 0);
  return total(pid, ticks) * MICROSECONDS_PER_TICK;
}

export function peakMegabytes(pid: number): number {
  return total(pid, (member) => Number(/VmHWM:\s+(\d+)/.exec(read(member, 'status'))?.[1])) * 0.001024;
}

/** Starts the peak afresh from what is in use now. */
export function resetPeak(pid: number): void {
  for (const member of family(pid)) writeFileSync(`/proc/${member}/clear_refs`, '5');
}
