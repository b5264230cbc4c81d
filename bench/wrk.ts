import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../test/support/processes.js';
import type { Server } from './rig.js';
import { cpuMicroseconds } from './usage.js';

export const FILE_BYTES = 4096;

export interface Request {
  path: string;
  header: [name: string, value: string];
}

export interface Load {
  requests: number;
  perSecond: number;
  p50: number;
  p99: number;
  /** The proxy's, in microseconds a request. */
  cpu: number;
}

interface Manner {
  connections?: number;
  method?: 'GET' | 'PUT';
  /** Each connection waits so long before its first request. */
  holdMs?: number;
}

/** Throws unless every reply was a success that, for GET, carried the file. */
export async function wrk(
  server: Server,
  requests: readonly Request[],
  seconds: number,
  { connections = 32, method = 'GET', holdMs = 0 }: Manner = {},
): Promise<Load> {
  const list = path.join(scratchFolder('wrk'), 'requests');
  writeFileSync(
    list,
    requests.map((request) => `${[request.path, ...request.header].join('\t')}\n`).join(''),
  );
  const script = path.join(import.meta.dirname, 'wrk.lua');
  const args = [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout',
    '10s',
    '-s',
    script,
    server.url,
    '--',
    list,
    method,
    String(holdMs),
    String(connections),
  ];

  const before = cpuMicroseconds(server.pid);
  const { stdout } = await promisify(execFile)('wrk', args);
  const spent = cpuMicroseconds(server.pid) - before;
  const result = JSON.parse(stdout.trim().split('\n').at(-1) ?? '') as Record<
    'requests' | 'bytes' | 'seconds' | 'p50' | 'p99' | 'errors',
    number
  >;
  // wrk takes a redirect for a success, but a redirect is short.
  if (result.errors > 0 || (method === 'GET' && !(result.bytes / result.requests > FILE_BYTES)))
    throw new Error(`Some replies were not the file:\n${stdout}`);
  return { ...result, perSecond: result.requests / result.seconds, cpu: spent / result.requests };
}
