// npm run bench [-- section…]. docs/performance.md has the method and the current figures.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { adoption } from './adoption.js';
import { backup } from './backup.js';
import { following } from './following.js';
import { largeFiles } from './large-files.js';
import { longInputs } from './long-inputs.js';
import { manyFiles } from './many-files.js';
import { moving } from './moving.js';
import { pressure } from './pressure.js';
import { queries } from './queries.js';
import { printTable, type Row } from './report.js';
import { NODE, openRig, type Rig } from './rig.js';
import { scale } from './scale.js';
import { smallFiles } from './small-files.js';
import { startUp } from './start-up.js';
import { webdav } from './webdav.js';
import { writes } from './writes.js';

const SECTIONS: Record<string, (rig: Rig) => Promise<Row[]>> = {
  small: smallFiles,
  many: manyFiles,
  writes,
  start: startUp,
  pressure,
  inputs: longInputs,
  large: largeFiles,
  scale,
  queries,
  adoption,
  following,
  moving,
  webdav,
  backup,
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
const sections = wanted.map((name) => {
  const section = SECTIONS[name];
  if (!section)
    throw new Error(`There is no section ${name}. There are: ${Object.keys(SECTIONS).join(', ')}.`);
  return { name, section };
});
console.log(
  `Node ${execFileSync(NODE, ['--version'], { encoding: 'utf8' }).trim()} on ${cpus().length} cores of ${cpus()[0]?.model}`,
);

const targets: Row[] = [];
for (const { name, section } of sections) {
  // Fresh stores, so that no section pays for the vacuuming of another.
  const rig = await openRig();
  try {
    targets.push(...(await section(rig)));
  } catch (error) {
    // The other sections take an hour, and their figures still hold.
    console.error(error);
    targets.push([`The section ${name}`, '', '', 'failed']);
    process.exitCode = 1;
  } finally {
    await rig.close();
  }
}
printTable(['Work', 'Measured', 'Target', ''], targets);
