import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './processes.js';

/** Writes these files into a new folder. A name that ends in a slash is an empty folder. */
export function diskTree(files: Record<string, string | Buffer>) {
  const top = scratchFolder('tree');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.join(top, path.dirname(`${name}x`)), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(path.join(top, name), content);
  }
  return top;
}
