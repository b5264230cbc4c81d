import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { BIN } from '../test/support/cli.js';
import { atMost, interleave, printTable, type Row } from './report.js';
import { environmentFor, NODE, pinToProxyCore, type Rig } from './rig.js';
import { seed } from './seed.js';
import { peakMegabytes } from './usage.js';

/** `filewarden adopt` by PROPFIND, timed from the start of the process to its end. */
export async function adoption(rig: Rig): Promise<Row[]> {
  const tree = (
    name: string,
    files: number,
    perFolder: number,
  ): (() => Promise<{ seconds: number; peak: number }>) => {
    for (let file = 0; file < files; file++) {
      const folder = path.join(rig.upstream.folder, name, `folder ${Math.floor(file / perFolder)}`);
      if (file % perFolder === 0) mkdirSync(folder, { recursive: true });
      writeFileSync(path.join(folder, `report ${file}.pdf`), '');
    }
    return () => adopt(rig, name, files + files / perFolder);
  };
  const results = await interleave(
    {
      '25,000 files, 100 a folder': tree('quarter', 25_000, 100),
      '100,000 files, 100 a folder': tree('whole', 100_000, 100),
      '100,000 files in one folder': tree('flat', 100_000, 100_000),
    },
    3,
  );
  printTable(
    ['Adoption', 'Seconds', 'Peak MB'],
    Object.entries(results).map(([name, { seconds, peak }]) => [name, seconds, peak]),
  );

  const {
    '25,000 files, 100 a folder': quarter,
    '100,000 files, 100 a folder': whole,
    '100,000 files in one folder': flat,
  } = results;
  return [
    atMost('Adopting 100,000 files, the slower shape', Math.max(whole.seconds, flat.seconds), 60, ' s'),
    atMost('Adopting 100,000 files, peak memory', Math.max(whole.peak, flat.peak), 300, ' MB'),
    atMost('Adopting four times the files, time', whole.seconds / quarter.seconds, 4),
  ];
}

async function adopt(rig: Rig, folder: string, expected: number): Promise<{ seconds: number; peak: number }> {
  const { installation } = await seed(rig, 0);
  const env = environmentFor({ ...installation, upstream: `${installation.upstream}/${folder}` });
  const start = performance.now();
  const child = spawn(NODE, [BIN, 'adopt', '--owner', 'owner', '--json'], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const { pid } = pinToProxyCore({ pid: child.pid ?? 0 });

  let peak = 0;
  const watch = setInterval(() => (peak = Math.max(peak, peakMegabytes(pid))), 50);
  const [output] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  clearInterval(watch);
  if (!output.includes(`"added":${expected},`)) throw new Error(`Not all was adopted: ${output}`);
  return { seconds: (performance.now() - start) / 1000, peak };
}
