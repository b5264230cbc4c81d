import { execFile } from 'node:child_process';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { projectRoot } from '../support/processes.js';

const CLI = pathToFileURL(path.join(projectRoot, 'dist/cli')).href;
const CHURN = `
  import { setImmediate } from 'node:timers/promises';
  import { getHeapSpaceStatistics } from 'node:v8';
  import { tuneHeapForServing, withSmallYoungGeneration } from '${CLI}/heap.js';
  tuneHeapForServing();
  await withSmallYoungGeneration(() => import('${CLI}/serving.js'));
  const kept = [];
  let most = 0;
  for (let made = 0; made < 3e6; made++) {
    kept[made % 2e5] = { parts: [made] };
    if (made % 5000 > 0) continue;
    await setImmediate();
    most = Math.max(most, getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size);
  }
  console.log(most / 2 ** 20);`;

async function youngMegabytes(...flags: string[]) {
  // While it marks the old generation in steps, V8 lends the young one pages beyond its size, for as long as that takes.
  const args = [...flags, '--no-incremental-marking', '--input-type=module', '--eval', CHURN];
  return Math.floor(Number((await promisify(execFile)(process.execPath, args, { env: {} })).stdout));
}

test('a server’s young generation stays within 32 MB on any Node, unless the operator gives it more', async () => {
  expect(await youngMegabytes()).toBeLessThanOrEqual(32);
  expect(await youngMegabytes('--max-semi-space-size=32')).toBeGreaterThan(32);
});
