import { readFileSync } from 'node:fs';
import path from 'node:path';
import { projectRoot } from './processes.js';

/** The packages that are loaded along with a source file, before any `await import()`. */
export function eagerLibraries(entry: string) {
  const libraries = new Set<string>();
  const seen = new Set<string>();
  const follow = (file: string) => {
    if (seen.has(file)) return;
    seen.add(file);
    const source = readFileSync(file, 'utf8');
    for (const [, target] of source.matchAll(/^(?:import|export) (?!type )[^;=]*?from '(.+)';/gm)) {
      if (target!.startsWith('.')) follow(path.join(path.dirname(file), target!.replace(/\.js$/, '.ts')));
      else if (!target!.startsWith('node:')) libraries.add(target!);
    }
  };
  follow(path.join(projectRoot, entry));
  return [...libraries];
}
