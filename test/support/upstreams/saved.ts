import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../processes.js';

/** Gives the path of a new file with this text. */
export function saved(name: string, text: string) {
  const file = path.join(scratchFolder('saved'), name);
  writeFileSync(file, text);
  return file;
}
