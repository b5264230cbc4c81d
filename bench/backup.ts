import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { BIN } from '../test/support/cli.js';
import { query } from '../test/support/postgres.js';
import { scratchFolder } from '../test/support/processes.js';
import { atMost, printTable, type Row } from './report.js';
import { environmentFor, type Installation, NODE, type Rig } from './rig.js';
import { addUsers, fillInBulk, seed } from './seed.js';
import { peakMegabytes } from './usage.js';

const FILES = Number(process.env.BENCH_FILES ?? 1_000_000);
const USERS = 1000;

// A hundred files to a folder, and a grant on each file.
const FILL = `
  INSERT INTO files (id, kind, name, folded_name, upstream_path, lineage)
  SELECT id, 'folder', 'Week ' || n, 'week ' || n, '/Week ' || n, ARRAY[id]
  FROM generate_series(0, ${FILES - 1} / 100) n, LATERAL (SELECT md5('folder' || n)::uuid AS id) folder;
  INSERT INTO files (id, kind, name, folded_name, size, content_type, upstream_path, parent_id, lineage)
  SELECT id, 'file', name, lower(name), n, 'application/pdf', '/Week ' || n / 100 || '/' || name, folder, ARRAY[folder, id]
  FROM generate_series(0, ${FILES - 1}) n, LATERAL (
    SELECT md5('file' || n)::uuid AS id, md5('folder' || n / 100)::uuid AS folder, 'Report ' || n || '.pdf' AS name) file;
  INSERT INTO permissions (user_id, file_id, value, granted_by)
  SELECT users.id, files.id, 3, 1 FROM files JOIN users ON username = 'user' || size % ${USERS}`;

const FINGERPRINT = `
  SELECT count(*), sum(hashtext(files::text)) FROM files
  UNION ALL SELECT count(*), sum(hashtext(permissions::text)) FROM permissions`;

/** Takes 1,000,000 files and as many grants through both commands, and watches their memory. */
export async function backup(rig: Rig): Promise<Row[]> {
  const { installation } = await seed(rig, 0);
  await addUsers(installation, USERS);
  await fillInBulk(installation, FILL);
  const [copy, file] = [await rig.newInstallation(), path.join(scratchFolder('backup'), 'backup')];

  const saved = await measure(installation, 'backup', file);
  const restored = await measure(copy, 'restore', file);
  const [before, after] = await Promise.all(
    [installation, copy].map(async ({ databaseUrl }) =>
      JSON.stringify(await query(databaseUrl, FINGERPRINT)),
    ),
  );
  if (before !== after) throw new Error(`The copy holds ${after}, and not ${before}`);

  printTable(
    ['Files', 'Backup s', 'Backup MB', 'File MB', 'Restore s', 'Restore MB'],
    [[FILES, saved.seconds, saved.peak, statSync(file).size / 1e6, restored.seconds, restored.peak]],
  );
  const what = `${FILES.toLocaleString('en-US')} files and grants: peak memory`;
  return [
    atMost(`Backing up ${what}`, saved.peak, 300, ' MB'),
    atMost(`Restoring ${what}`, restored.peak, 300, ' MB'),
  ];
}

async function measure(
  installation: Installation,
  ...args: string[]
): Promise<{ seconds: number; peak: number }> {
  const start = performance.now();
  const run = promisify(execFile)(NODE, [BIN, ...args], { env: environmentFor(installation) });
  const ended = run.then(() => true);
  let peak = 0;
  do peak = Math.max(peak, peakMegabytes(run.child.pid ?? 0));
  while (!(await Promise.race([ended, sleep(20, false)])));
  return { seconds: (performance.now() - start) / 1000, peak };
}
