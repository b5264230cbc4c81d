import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { FilewardenError } from '../../errors.js';
import { ifExists } from '../if-exists.js';
import { packagedPostgres } from './binaries.js';
import { type Cluster, ROLE } from './cluster.js';
import { exitStatus, spawnProgram } from './program.js';

const DRAFT_PREFIX = 'postgres-draft-';

/** Resolves to whether the cluster had to be made. */
export async function createUnlessPresent(cluster: Cluster): Promise<boolean> {
  await removeDrafts(cluster);
  if ((await ifExists(readdir(cluster.folder)))?.length) {
    await checkVersion(cluster);
    return false;
  }
  try {
    await create(cluster);
    return true;
  } finally {
    await removeDrafts(cluster);
  }
}

async function checkVersion(cluster: Cluster): Promise<void> {
  const found = (await ifExists(readFile(path.join(cluster.folder, 'PG_VERSION'), 'utf8')))?.trim();
  const supported = String(Number.parseInt(packagedPostgres().version));
  if (found === supported) return;
  throw new FilewardenError(
    'unavailable',
    found
      ? `${cluster.folder} was made by PostgreSQL ${found}, but the embedded one is version ${supported}. ` +
          `Upgrade it with pg_upgrade, or serve it with PostgreSQL ${found} and set DATABASE_URL.`
      : `${cluster.folder} holds files but no PostgreSQL cluster. Move them away, or use another data folder.`,
  );
}

/** The cluster gets its real name only when it is complete, so what has that name is never thrown away. */
async function create(cluster: Cluster): Promise<void> {
  const password = randomBytes(32).toString('hex');
  const draft = await mkdtemp(path.join(cluster.dataDir, DRAFT_PREFIX));
  await writeFile(path.join(draft, 'password'), password, { mode: 0o600 });

  const initdb = await spawnProgram(cluster, {
    program: 'initdb',
    folder: draft,
    args: (folder) => [
      `--pgdata=${folder}/cluster`,
      `--pwfile=${folder}/password`,
      `--username=${ROLE}`,
      '--auth=scram-sha-256',
      '--encoding=UTF8',
      // The built-in provider knows Unicode case, and its sort order does not change with the system's libc.
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
      '--no-instructions',
    ],
  });
  await once(initdb, 'exit');
  if (exitStatus(initdb) !== 0) throw new Error(`initdb ended with ${exitStatus(initdb)}`);

  await rm(cluster.passwordFile, { force: true });
  await writeFile(cluster.passwordFile, `${password}\n`, { mode: 0o600, flag: 'wx', flush: true });
  await rename(path.join(draft, 'cluster'), cluster.folder);
}

async function removeDrafts({ dataDir }: Cluster): Promise<void> {
  const drafts = (await readdir(dataDir)).filter((name) => name.startsWith(DRAFT_PREFIX));
  // An orphaned initdb may still be writing to one. The next start then gets it.
  await Promise.allSettled(drafts.map((name) => rm(path.join(dataDir, name), { recursive: true })));
}
