import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, scratchFolder, startServer } from './processes.js';
import { type Behind, frontConfig } from './shipped-config.js';

/** config/Caddyfile. */
export async function startCaddyFront(behind: Behind) {
  const port = await freePort();
  const home = scratchFolder('caddy');
  const config = path.join(home, 'Caddyfile');
  writeFileSync(config, frontConfig('Caddyfile', port, behind));
  const server = await startServer('caddy', ['run', '--config', config], port, { env: { HOME: home } });
  return { ...server, url: `http://127.0.0.1:${port}` };
}
