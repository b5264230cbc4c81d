import { FilewardenError, isError } from '../../errors.js';

/** One result of `doctor`. */
export interface Finding {
  check: string;
  level: 'ok' | 'warning' | 'error';
  detail: string;
}

export type Verdict = [level: Finding['level'], detail: string];

export function describeFailure(error: unknown): string {
  if (!(error instanceof FilewardenError)) return String(error);
  return isError(error.cause) ? `${error.detail} (${error.cause.message})` : error.detail;
}
