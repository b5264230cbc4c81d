import { closest, distance } from 'fastest-levenshtein';
import type { z } from 'zod';
import { FilewardenError } from '../errors.js';

/** " Did you mean …?", or nothing when no known word is close. */
export function suggestion(word: string, known: readonly string[]): string {
  const plain = (text: string): string => text.toLowerCase().replace(/^filewarden_|[-_]/g, '');
  const candidates = known.map(plain);
  const best = closest(plain(word), candidates);
  const close = known.length > 0 && distance(plain(word), best) <= Math.max(2, best.length / 4);
  return close ? ` Did you mean ${known[candidates.indexOf(best)]}?` : '';
}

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
