#!/usr/bin/env node
import { FilewardenError, systemCode } from '../errors.js';
import { printable } from './output.js';
import { createProgram } from './program.js';

// As when the output is piped into head.
process.stdout.on('error', (error) => {
  if (systemCode(error) !== 'EPIPE') throw error;
});

try {
  await createProgram().parseAsync();
} catch (error) {
  process.exitCode = 1;
  const detail = explain(error);
  const known =
    error instanceof FilewardenError ? { code: error.code, ...error.extra } : { code: 'internal' };
  const text = process.argv.includes('--json')
    ? JSON.stringify({ ...known, detail })
    : detail.split('\n').map(printable).join('\n');
  process.stderr.write(`${text}\n`);
}

/** An operator sees the cause too, which a client of the gateway never does. */
function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (!(error instanceof FilewardenError))
    return systemCode(error) ? error.message : (error.stack ?? error.message);
  const cause = error.cause instanceof Error ? error.cause.message || systemCode(error.cause) : undefined;
  return cause ? `${error.detail} (${cause})` : error.detail;
}
