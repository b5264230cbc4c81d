import { destination, type Logger, pino } from 'pino';
import type { Settings } from '../config/settings.js';
import { isError, systemCode } from '../errors.js';

const FLUSH_AFTER_MS = 20;

/**
 * JSON lines on standard output, written in batches: a write for each request would cost a system call each.
 * @param intercept says whether it has taken a line off our hands
 */
export function createLog(
  level: Settings['logLevel'],
  intercept?: (line: string) => boolean,
): { log: Logger; flush: () => void } {
  if (level === 'silent') return { log: pino({ level }), flush: () => {} };
  const output = destination({ dest: 1, sync: true });
  // The destination's own batching measures all that it holds on every line.
  let lines: string[] = [];
  const flush = (): void => {
    if (lines.length > 0) output.write(lines.join(''));
    lines = [];
  };
  const write = (line: string): void => {
    if (intercept?.(line)) return;
    if (lines.push(line) === 1) setTimeout(flush, FLUSH_AFTER_MS).unref();
  };
  return { log: pino({ level }, { write }), flush };
}

/** Errors of pg and ioredis carry rows and command arguments, so only these parts of one are ever logged. */
export function withSafeErrors(log: Logger): Logger {
  return log.child({}, { serializers: { err: describeError } });
}

function describeError(error: unknown): object | undefined {
  if (!isError(error)) return undefined;
  const { name: type, message, stack } = error;
  const expected = type === 'FilewardenError';
  return {
    type,
    message,
    code: systemCode(error),
    stack: expected ? undefined : stack,
    cause: describeError(error.cause),
  };
}
