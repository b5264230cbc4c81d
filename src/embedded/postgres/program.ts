import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import path from 'node:path';
import { delegateFolder } from './account.js';
import { runnableBinaries } from './binaries.js';
import type { Cluster } from './cluster.js';

interface Invocation {
  program: 'initdb' | 'postgres';
  /** The one folder that the program works in. */
  folder: string;
  /** Is given the path by which the program reaches that folder. */
  args(folder: string): string[];
}

/** Runs a program of Postgres, never as root, and out of reach of the terminal's Ctrl-C. */
export async function spawnProgram(cluster: Cluster, invocation: Invocation): Promise<ChildProcess> {
  const account = await delegateFolder(invocation.folder);
  const binaries = await runnableBinaries(cluster.dataDir, account);
  // Through an inherited descriptor, the account needs no right to pass through the folders above.
  const reachableAs = account && process.platform === 'linux' ? '/proc/self/fd/3' : invocation.folder;

  const folder = openSync(invocation.folder, 'r');
  let log: number | undefined;
  try {
    log = openSync(cluster.logFile, 'a', 0o600);
    const child = spawn(path.join(binaries, invocation.program), invocation.args(reachableAs), {
      ...account,
      cwd: '/',
      env: { LC_ALL: 'C', TZ: 'UTC' },
      detached: true,
      stdio: ['ignore', log, log, folder],
    });
    await once(child, 'spawn');
    return child;
  } finally {
    closeSync(folder);
    if (log !== undefined) closeSync(log);
  }
}

/** How the program ended, or `undefined` while it runs. */
export function exitStatus(child: ChildProcess): number | string | undefined {
  return child.exitCode ?? child.signalCode ?? undefined;
}
