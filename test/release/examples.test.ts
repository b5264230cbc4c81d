import { execFile } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { SHORT_LIVED } from '../support/cli.js';
import { projectRoot, scratchFolder } from '../support/processes.js';

/** Whatever a run has started names its folder, in its arguments or in the environment that it inherited. */
function processesIn(folder: string) {
  const read = (file: string) => {
    try {
      return readFileSync(file, 'latin1');
    } catch {
      return '';
    }
  };
  return readdirSync('/proc').filter(
    (pid) =>
      /^\d+$/.test(pid) && (read(`/proc/${pid}/cmdline`) + read(`/proc/${pid}/environ`)).includes(folder),
  );
}

// Both runs share a folder, so the second shows that the example can be run again.
const TMPDIR = scratchFolder('examples');
chmodSync(TMPDIR, 0o755);

it.each([
  ['node:test', ['--test', '--test-reporter=tap', 'examples/express/with-node.test.js'], '# pass 1'],
  [
    'Jest',
    [
      '--experimental-vm-modules',
      'node_modules/jest/bin/jest.js',
      '--config',
      'examples/express/jest.config.js',
    ],
    '1 passed',
  ],
])('the example passes under %s, ends by itself and leaves nothing behind', async (_, args, verdict) => {
  const options = { cwd: projectRoot, env: { PATH: process.env.PATH, TMPDIR } };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [...SHORT_LIVED, ...args], options);
  expect(stdout + stderr).toContain(verdict);
  expect(stderr).not.toContain('did not exit');
  expect(processesIn(TMPDIR)).toEqual([]);
  expect(readdirSync(TMPDIR).filter((name) => name.startsWith('example-'))).toEqual([]);
});
