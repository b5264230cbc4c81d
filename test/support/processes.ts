import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, statSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const projectRoot = path.resolve(import.meta.dirname, '../..');

/** Debian keeps servers in sbin, which an ordinary user's PATH leaves out. */
export function findProgram(name: string) {
  const folders = `${process.env.PATH}:/usr/sbin:/sbin`.split(':');
  return folders.map((folder) => path.resolve(folder, name)).find(isProgram);
}

function isProgram(file: string) {
  try {
    const found = statSync(file);
    return found.isFile() && (found.mode & 0o111) !== 0;
  } catch {
    return false;
  }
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

/** Above 10080, the highest port that `fetch` refuses. */
const FIRST_PORT = 10_100;
const PORTS_PER_WORKER = 2200;
let portsTaken = Math.floor(Math.random() * PORTS_PER_WORKER);

/**
 * Nothing else takes the port before its server does: it lies below the range of outgoing connections, and each
 * worker goes in turn through the ports that end in its own digit.
 */
export async function freePort(): Promise<number> {
  const digit = Number(process.env.VITEST_POOL_ID ?? 0) % 10;
  const port = FIRST_PORT + (portsTaken++ % PORTS_PER_WORKER) * 10 + digit;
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
