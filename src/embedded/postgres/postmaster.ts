import { execFile } from 'node:child_process';
import { readFile, rm, stat } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { ifExists } from '../if-exists.js';
import type { Cluster } from './cluster.js';

/** Postgres's main process, as it describes itself in `postmaster.pid`. */
export interface Postmaster {
  pid: number;
  port: number;
  ready: boolean;
}

/** Goes on the server's command line, to tell it from whatever else gets its pid after a crash. */
export async function identityArgument(cluster: Cluster): Promise<string> {
  const { dev, ino } = await stat(cluster.folder, { bigint: true });
  return `--cluster_name=filewarden[${dev}:${ino}]`;
}

export async function findPostmaster(cluster: Cluster): Promise<Postmaster | undefined> {
  const postmaster = await readPidFile(cluster);
  if (!postmaster) return undefined;
  const command = await commandLine(postmaster.pid);
  return command.includes(await identityArgument(cluster)) ? postmaster : undefined;
}

/**
 * Postgres refuses to start over an empty pid file, or one whose pid is now a zombie or another program.
 * A file that names a live Postgres, such as one started by hand, is left for Postgres to judge.
 */
export async function removeStalePidFile(cluster: Cluster): Promise<void> {
  const postmaster = await readPidFile(cluster);
  const command = postmaster ? await commandLine(postmaster.pid) : '';
  if (!/(^|\/bin\/)postgres( |$)/.test(command)) await rm(pidFile(cluster), { force: true });
}

function pidFile(cluster: Cluster): string {
  return path.join(cluster.folder, 'postmaster.pid');
}

async function readPidFile(cluster: Cluster): Promise<Postmaster | undefined> {
  const content = (await ifExists(readFile(pidFile(cluster), 'utf8'))) ?? '';
  const [pid, , , port, , , , status] = content.split('\n');
  if (!pid) return undefined;
  // A server in single-user mode writes its pid negated.
  return { pid: Math.abs(Number(pid)), port: Number(port), ready: status?.trim() === 'ready' };
}

/** A process that has ended, reaped or not, has no arguments. */
async function commandLine(pid: number): Promise<string> {
  if (process.platform === 'linux') {
    return (await ifExists(readFile(`/proc/${pid}/cmdline`, 'utf8')))?.replaceAll('\0', ' ') ?? '';
  }
  return promisify(execFile)('ps', ['-ww', '-o', 'args=', '-p', String(pid)]).then(
    ({ stdout }) => stdout.trim(),
    () => '',
  );
}
