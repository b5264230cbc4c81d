import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const projectRoot = path.resolve(import.meta.dirname, '../..');

/** Debian keeps servers in sbin, which an ordinary user's PATH leaves out. */
export function findProgram(name: string) {
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return (
    spawnSync('sh', ['-c', 'command -v "$0"', name], { env, encoding: 'utf8' }).stdout.trim() || undefined
  );
}

/** For `describe.skipIf`. Names the suite that is skipped, and fails instead under scripts/test. */
export function lacks(suite: string, ...programs: string[]) {
  const missing = programs.filter((program) => !findProgram(program));
  if (missing.length === 0) return false;
  const notice = `"${suite}" needs ${missing.join(' and ')}`;
  if (process.env.TEST_SKIP_IS_FAILURE) throw new Error(notice);
  process.stderr.write(`SKIPPED: ${notice}\n`);
  return true;
}

/** Open to all, since servers that root starts drop to another user. */
export function scratchFolder(name: string) {
  const folder = mkdtempSync(path.join(process.env.TEST_SCRATCH ?? tmpdir(), `${name}-`));
  chmodSync(folder, 0o755);
  return folder;
}

/** Below the ephemeral range, so no outgoing connection takes the port before its server does. */
export async function freePort(): Promise<number> {
  const port = 10_000 + Math.floor(Math.random() * 22_000);
  const server = net.createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch {
    return freePort();
  }
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function until<T>(what: string, probe: () => T | Promise<T>, timeoutMs = 20_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}`);
    await sleep(25);
  }
}

export function isListening(port: number) {
  return new Promise<boolean>((resolve) => {
    const socket = net.connect(port, '127.0.0.1');
    socket.on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  });
}

/** Starts a server and resolves once it listens. */
export async function startServer(program: string, args: string[], port: number, options = {}) {
  const child = spawn(findProgram(program) ?? program, args, {
    stdio: ['ignore', 'pipe', 'pipe'],
    ...options,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk) => (output += chunk));
  const exited = once(child, 'exit');
  const running = () => child.exitCode === null && child.signalCode === null;
  const listens = () => {
    if (!running()) throw new Error(`${program} exited:\n${output}`);
    return isListening(port);
  };
  await until(`${program} listens`, listens, 60_000).catch((error: unknown) => {
    child.kill('SIGKILL');
    throw error;
  });
  return {
    child,
    pid: child.pid!,
    output: () => output,
    async stop(signal: NodeJS.Signals = 'SIGTERM') {
      if (running()) {
        child.kill(signal);
        child.kill('SIGCONT');
      }
      await exited;
    },
  };
}
