import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, scratchFolder, startServer } from './processes.js';
import { type Behind, frontConfig } from './shipped-config.js';

/** config/Caddyfile. */
export async function startCaddyFront(behind: Behind) {
  const port = await freePort();
  return runCaddy(port, frontConfig('Caddyfile', port, behind));
}

/** Caddy's `file_server browse` over a folder. */
export async function startCaddyFiles(folder = scratchFolder('files'), options = '') {
  const port = await freePort();
  const site = `http://127.0.0.1:${port} {\nbind 127.0.0.1\nroot * ${folder}\nfile_server browse {\n${options}\n}\n}`;
  return { ...(await runCaddy(port, `{\nadmin off\n}\n${site}\n`)), folder };
}

export async function runCaddy(port: number, caddyfile: string) {
  const home = scratchFolder('caddy');
  const config = path.join(home, 'Caddyfile');
  writeFileSync(config, caddyfile);
  const server = await startServer('caddy', ['run', '--config', config], port, { env: { HOME: home } });
  return { ...server, url: `http://127.0.0.1:${port}` };
}
