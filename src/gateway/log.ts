import { destination, type Logger, pino } from 'pino';
import type { Settings } from '../config/settings.js';
import { systemCode } from '../errors.js';

/** JSON lines on standard output, written in batches: a write for each request would cost a system call each. */
export function createLog(level: Settings['logLevel']): { log: Logger; flush: () => void } {
  if (level === 'silent') return { log: pino({ level }), flush: () => {} };
  const output = destination({ dest: 1, sync: true, minLength: 8192, periodicFlush: 200 });
  return { log: pino({ level }, output), flush: () => output.flushSync() };
}

/** Errors of pg and ioredis carry rows and command arguments, so only these parts of one are ever logged. */
export function withSafeErrors(log: Logger): Logger {
  return log.child({}, { serializers: { err: describeError } });
}

function describeError(error: unknown): object | undefined {
  if (!(error instanceof Error)) return undefined;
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
