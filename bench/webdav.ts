import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGateway } from '../src/index.js';
import { atMost, printTable, type Row } from './report.js';
import { type Rig, startFilewarden } from './rig.js';
import { seed } from './seed.js';

const ENTRIES = 10_000;
const ROUNDS = 5;
/** So short that a followed folder is looked at anew in every round. */
const FOLLOW_INTERVAL_MS = 100;

/** PROPFIND of a large folder, with every property. */
export async function webdav(rig: Rig): Promise<Row[]> {
  const folder = path.join(rig.upstream.folder, 'large');
  mkdirSync(folder);
  for (let file = 0; file < ENTRIES; file++)
    writeFileSync(path.join(folder, `report ${file}.pdf`), 'content');
  const { installation, token } = await seed(rig, 0);
  const gateway = await createGateway({ ...installation, serving: false, logLevel: 'silent' });
  await gateway.files.adopt({ owner: 'owner' });
  const server = await startFilewarden(installation, {
    FILEWARDEN_FOLLOW_INTERVAL: `${FOLLOW_INTERVAL_MS}ms`,
  });

  async function median(url: string): Promise<number> {
    const times = [];
    for (let round = 0; round < ROUNDS; round++) {
      await sleep(FOLLOW_INTERVAL_MS);
      const start = performance.now();
      const reply = await fetch(server.url + url, {
        method: 'PROPFIND',
        headers: { depth: '1', authorization: `Bearer ${token}` },
      });
      const body = await reply.text();
      times.push(performance.now() - start);
      const tags = body.split('<D:getetag>').length - 1;
      if (tags !== ENTRIES) throw new Error(`PROPFIND gave ${reply.status}, with ${tags} ETags`);
    }
    return times.sort((a, b) => a - b)[Math.floor(ROUNDS / 2)] ?? NaN;
  }

  try {
    const [byPath, held] = [await median('/large/'), await median('/-/dav/large/')];
    await gateway.files.follow({ owner: 'owner' });
    const followed = await median('/large/');
    printTable(['Path URL ms', '/-/dav/ ms', 'Followed ms'], [[byPath, held, followed]]);
    const work = `PROPFIND of ${ENTRIES.toLocaleString('en-US')} entries`;
    return [
      atMost(work, Math.max(byPath, held), 1000, ' ms'),
      atMost(`${work} on a followed server`, followed, 1000, ' ms'),
    ];
  } finally {
    await Promise.all([server.stop(), gateway.close()]);
  }
}
