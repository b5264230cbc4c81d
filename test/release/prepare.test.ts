import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { projectRoot, scratchFolder } from '../support/processes.js';

/** A checkout whose build only leaves a mark. */
function checkout() {
  const folder = scratchFolder('checkout');
  const at = (name: string) => path.join(folder, name);
  for (const name of ['dist/cli', 'node_modules/typescript']) mkdirSync(at(name), { recursive: true });
  cpSync(path.join(projectRoot, 'scripts/prepare.js'), at('scripts/prepare.js'));
  writeFileSync(at('dist/cli/main.js'), '#!/usr/bin/env node\nconsole.log("ran");\n', { mode: 0o755 });
  const scripts = { prepare: 'node scripts/prepare.js', build: 'touch built' };
  const bin = { filewarden: 'dist/cli/main.js' };
  writeFileSync(
    at('package.json'),
    JSON.stringify({ name: 'filewarden', version: '0.0.0', type: 'module', bin, scripts }),
  );
  const env = { PATH: process.env.PATH, HOME: scratchFolder('home'), npm_config_offline: 'true' };
  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(program, args, { cwd: folder, env });
  return { at, run };
}

describe('a checkout', () => {
  it('is built for packing, and not under a running server by npx', async () => {
    const { at, run } = checkout();
    expect((await run('npx', 'filewarden')).stdout).toBe('ran\n');
    expect(existsSync(at('built'))).toBe(false);
    await run('npm', 'pack');
    expect(existsSync(at('built'))).toBe(true);
  });

  it('says what to do without the compiler, unless it is built', async () => {
    const { at, run } = checkout();
    rmSync(at('node_modules'), { recursive: true });
    await run('npm', 'run', 'prepare');
    rmSync(at('dist'), { recursive: true });
    await expect(run('npm', 'run', 'prepare')).rejects.toThrow('npm ci --include=dev');
  });
});
