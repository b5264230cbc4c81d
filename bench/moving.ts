import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createGateway } from '../src/index.js';
import { query } from '../test/support/postgres.js';
import { timeBeside } from './meanwhile.js';
import { atMost, printTable, type Row } from './report.js';
import { type Rig, startFilewarden } from './rig.js';
import { cookieOf, seed } from './seed.js';
import { peakMegabytes, resetPeak } from './usage.js';

const FILES = 100_000;
const READ_PAUSE_MS = 20;
const REVOKE_PAUSE_MS = 500;
const GIB = 2 ** 30;

/** Moves a large folder while another file is read again and again, and zips 5 GiB. */
export async function moving(rig: Rig): Promise<Row[]> {
  const at = (name: string): string => path.join(rig.upstream.folder, name);
  for (let file = 0; file < FILES; file++) {
    if (file % 100 === 0) mkdirSync(at(`many/${file / 100}`), { recursive: true });
    writeFileSync(at(`many/${Math.floor(file / 100)}/report ${file}.pdf`), '');
  }
  for (const folder of ['large', 'elsewhere']) mkdirSync(at(folder));
  writeFileSync(at('elsewhere/hot.txt'), 'hot');
  for (let file = 0; file < 5; file++) {
    writeFileSync(at(`large/${file}.bin`), '');
    truncateSync(at(`large/${file}.bin`), GIB);
  }

  const { installation } = await seed(rig, 0);
  const gateway = await createGateway({ ...installation, serving: false, logLevel: 'silent' });
  await gateway.files.adopt({ owner: 'owner' });
  const idOf = async (name: string): Promise<string> => (await gateway.files.get('owner', name)).id;
  const [many, large, elsewhere] = [await idOf('/many'), await idOf('/large'), await idOf('/elsewhere')];
  await gateway.close();
  await query(installation.databaseUrl, 'VACUUM ANALYZE');

  const server = await startFilewarden(installation);
  try {
    const headers = [await cookieOf(server, 'owner')];
    const ask = async (url: string, request: RequestInit = {}): Promise<Response> => {
      const reply = await fetch(server.url + url, { ...request, headers });
      if (!reply.ok) throw new Error(`${url} answered ${await reply.text()}`);
      return reply;
    };

    resetPeak(server.pid);
    const before = peakMegabytes(server.pid);
    let bytes = 0;
    for await (const chunk of (await ask(`/-/api/files/${large}/archive`)).body ?? [])
      bytes += (chunk as Uint8Array).length;
    if (bytes < 5 * GIB) throw new Error('The archive is short');
    const growth = peakMegabytes(server.pid) - before;

    const moved = ask(`/-/api/files/${many}/move`, {
      method: 'POST',
      body: JSON.stringify({ folder: elsewhere }),
    });
    const read = async (): Promise<string> => (await ask('/elsewhere/hot.txt')).text();
    const revoke = (): Promise<Response> =>
      ask(`/-/api/files/${elsewhere}/permissions/everyone`, { method: 'DELETE' });
    const [reads, revokes] = await Promise.all([
      timeBeside(moved, read, READ_PAUSE_MS),
      timeBeside(moved, revoke, REVOKE_PAUSE_MS),
    ]);
    printTable(
      ['Move s', 'Reads meanwhile', 'Slowest read ms', 'Revokes meanwhile', 'Growth on 5 GiB MB'],
      [[reads.seconds, reads.others, reads.slowestOtherMs, revokes.others, growth]],
    );
    return [
      atMost('Moving a folder of 100,000 files', reads.seconds, 10, ' s'),
      atMost('Meanwhile, the slowest revoke on the folder above', revokes.slowestOtherMs, 1000, ' ms'),
      atMost('Zipping 5 GiB: growth of memory', growth, 100, ' MB'),
    ];
  } finally {
    await server.stop();
  }
}
