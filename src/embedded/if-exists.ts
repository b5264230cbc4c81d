import { systemCode } from '../errors.js';

const MISSING = new Set(['ENOENT', 'ENOTDIR', 'ESRCH']);

/** The result of a file operation, or `undefined` when there is nothing at its path. */
export async function ifExists<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (MISSING.has(systemCode(error) ?? '')) return undefined;
    throw error;
  }
}
