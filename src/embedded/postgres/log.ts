import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { ifExists } from '../if-exists.js';

const TAIL_BYTES = 8192;
const TAIL_LINES = 10;

export async function logSize(logFile: string): Promise<number> {
  return (await ifExists(stat(logFile)))?.size ?? 0;
}

export function logFrom(logFile: string, start: number): Promise<string> {
  return text(createReadStream(logFile, { start }));
}

/** Empty when the log cannot be read, so that it never hides the failure that it is meant to explain. */
export async function logTail(logFile: string): Promise<string> {
  try {
    const end = await logFrom(logFile, Math.max(0, (await logSize(logFile)) - TAIL_BYTES));
    return end.trimEnd().split('\n').slice(-TAIL_LINES).join('\n');
  } catch {
    return '';
  }
}
