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

/** For the mistakes that no schema has words for, of which zod would say no more than "Invalid input". */
export function plainWords(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_type' && issue.expected === 'string')
    return Array.isArray(issue.input)
      ? 'must be one value, not a list or several lines'
      : 'must be text, in quotes if it could be taken for anything else';
  return issue.code === 'invalid_union' ? 'has a value of a kind that it does not take' : undefined;
}

export function mistakesIn(subject: string, mistakes: readonly string[]): FilewardenError {
  return new FilewardenError('invalid', [`Mistakes in ${subject}:`, ...mistakes].join('\n  '));
}
