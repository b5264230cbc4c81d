import type { z } from 'zod';
import { FilewardenError } from '../errors.js';
import { suggestion } from '../model/suggestion.js';

/** One sentence for each mistake. Values are left out, since they can be secrets. */
export function describeIssues(
  error: z.ZodError,
  knownKeys: readonly string[],
  label: (path: string) => string = (path) => path,
): string[] {
  return error.issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return `${label(issue.path.join('.'))}: ${issue.message}.`;
    return issue.keys.map(
      (key) => `${label([...issue.path, key].join('.'))}: is not known.${suggestion(key, knownKeys)}`,
    );
  });
}

export function mistakesIn(subject: string, mistakes: readonly string[]): FilewardenError {
  return new FilewardenError('invalid', [`Mistakes in ${subject}:`, ...mistakes].join('\n  '));
}
