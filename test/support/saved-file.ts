import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

/** Saves the content under a name that says nothing of its format, until the test ends. */
export function savedFile(content: string | Buffer): string {
  const folder = mkdtempSync(join(tmpdir(), 'filewarden-list-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'list');
  writeFileSync(file, content);
  return file;
}

export function userFixture(name: string): string {
  return fileURLToPath(new URL(`../fixtures/users/${name}`, import.meta.url));
}
