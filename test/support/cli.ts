import { execFile } from 'node:child_process';
import path from 'node:path';
import { freePort, projectRoot, scratchFolder, startServer, until } from './processes.js';

export const BIN = path.join(projectRoot, 'dist/cli/main.js');

/** Node's flags for a process that mostly loads modules, and ends before optimized code has paid for itself. */
export const SHORT_LIVED = ['--no-opt', '--min-semi-space-size=16', '--preserve-symlinks'];

type Environment = Record<string, string | undefined>;

/** From Node 22 on, the many starts of the command share what the first one compiled. */
function withBasics(env: Environment) {
  const { PATH, TEST_SCRATCH } = process.env;
  return { PATH, NODE_COMPILE_CACHE: TEST_SCRATCH && path.join(TEST_SCRATCH, 'compiled'), ...env };
}

/** Runs the built command with none of our own environment's settings. */
export function runCli(args: string[], env: Environment, { input = '', cwd = scratchFolder('cwd') } = {}) {
  return new Promise<{ status: number; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: withBasics(env), maxBuffer: 64e6 };
    const child = execFile(
      process.execPath,
      [...SHORT_LIVED, BIN, ...args],
      options,
      (error, stdout, stderr) => resolve({ status: error ? Number(error.code ?? 1) : 0, stdout, stderr }),
    );
    child.stdin!.on('error', () => {}).end(input);
  });
}

/** `filewarden serve` as a process of its own. */
export async function startServe(env: Environment, args: string[] = [], cwd = scratchFolder('cwd')) {
  const port = env.PORT ? Number(env.PORT) : await freePort();
  const options = { cwd, env: withBasics({ ...env, PORT: String(port) }) };
  const server = await startServer(process.execPath, [BIN, 'serve', ...args], port, options);
  await until('serve has started', () => server.output().includes('Filewarden is running'));
  return { ...server, port, url: `http://127.0.0.1:${port}` };
}
