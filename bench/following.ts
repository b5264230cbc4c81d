import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { BIN } from '../test/support/cli.js';
import { query } from '../test/support/postgres.js';
import { atLeast, atMost, interleave, printTable, type Row } from './report.js';
import { environmentFor, type Installation, NODE, type Rig, startFilewarden } from './rig.js';
import { cookieOf, seed } from './seed.js';
import { peakMegabytes } from './usage.js';
import { FILE_BYTES, type Request, wrk } from './wrk.js';

const FILES = Number(process.env.BENCH_FILES ?? 1_000_000);
const PER_FOLDER = 1000;
const WALK_LIMIT_MS = 1_800_000;
/** In the folder that the walk comes to last. */
const HOT_FILE = '/zz/hot.pdf';

/** A followed server of a million files: the first download, the background walk, and a warm read. */
export async function following(rig: Rig): Promise<Row[]> {
  fill(rig);
  const on = async (folder: string): Promise<Installation> => {
    const { installation } = await seed(rig, 0);
    return { ...installation, upstream: `${installation.upstream}/${folder}` };
  };
  const [followed, adopted] = [await on('large'), await on('small')];
  const [large, small] = [await startFilewarden(followed), await startFilewarden(adopted)];
  try {
    const read: Request = { path: HOT_FILE, header: await cookieOf(large, 'owner') };
    await adopt(followed, '--follow');
    const start = performance.now();
    const reply = await fetch(large.url + HOT_FILE, { headers: [read.header] });
    if ((await reply.arrayBuffer()).byteLength !== FILE_BYTES)
      throw new Error(`The first download gave ${reply.status}`);
    const firstDownload = performance.now() - start;

    await untilWalked(followed, start + WALK_LIMIT_MS);
    const [walkSeconds, peak] = [(performance.now() - start) / 1000, peakMegabytes(large.pid)];
    await query(followed.databaseUrl, 'VACUUM ANALYZE');
    await query(followed.databaseUrl, 'CHECKPOINT');

    await adopt(adopted);
    const adoptedRead: Request = { path: HOT_FILE, header: await cookieOf(small, 'owner') };
    const rates = await interleave(
      { followed: () => wrk(large, [read], 2), adopted: () => wrk(small, [adoptedRead], 2) },
      15,
    );
    printTable(
      ['First download ms', 'Walk s', 'Peak MB', 'Followed requests/s', 'Adopted requests/s'],
      [[firstDownload, walkSeconds, peak, rates.followed.perSecond, rates.adopted.perSecond]],
    );
    const server = `Following ${FILES.toLocaleString('en-US')} files`;
    return [
      atMost(`${server}: first download after adopt --follow`, firstDownload, 1000, ' ms'),
      atMost(`${server}: peak memory of the walk`, peak, 300, ' MB'),
      atLeast(
        `${server}: a warm read, against an adopted one`,
        rates.followed.perSecond / rates.adopted.perSecond,
        0.9,
      ),
    ];
  } finally {
    await Promise.all([large.stop(), small.stop()]);
  }
}

function fill({ upstream }: Rig): void {
  const write = (file: string, content: Buffer | string, isFirst = true): void => {
    if (isFirst) mkdirSync(path.dirname(path.join(upstream.folder, file)), { recursive: true });
    writeFileSync(path.join(upstream.folder, file), content);
  };
  for (const tree of ['large', 'small']) write(tree + HOT_FILE, Buffer.alloc(FILE_BYTES));
  for (let file = 1; file < FILES; file++) {
    write(
      `large/folder ${Math.floor(file / PER_FOLDER)}/report ${file}.pdf`,
      '',
      file === 1 || file % PER_FOLDER === 0,
    );
  }
}

async function adopt(installation: Installation, ...flags: string[]): Promise<void> {
  await promisify(execFile)(NODE, [BIN, 'adopt', '--owner', 'owner', ...flags], {
    env: environmentFor(installation),
  });
}

async function untilWalked({ databaseUrl }: Installation, deadline: number): Promise<void> {
  while (performance.now() < deadline) {
    await sleep(5000);
    const [{ files }] = (await query(
      databaseUrl,
      "SELECT count(*)::int AS files FROM files WHERE kind = 'file'",
    )) as [{ files: number }];
    if (files === FILES) return;
  }
  throw new Error('The walk did not find every file in time');
}
