import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, scratchFolder, startServer } from './processes.js';

/** PgBouncer in front of the server of `databaseUrl`. */
export async function startPgBouncer(databaseUrl: string, settings: string[]) {
  const url = new URL(databaseUrl);
  const [port, folder] = [await freePort(), scratchFolder('pgbouncer')];
  const [config, users] = [path.join(folder, 'pgbouncer.ini'), path.join(folder, 'users')];
  writeFileSync(users, `"${url.username}" "${url.password}"\n`);
  const lines = [
    '[databases]',
    `* = host=127.0.0.1 port=${url.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = plain',
    `auth_file = ${users}`,
    ...settings,
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  // It refuses to run as root.
  const server = await startServer(
    'pgbouncer',
    process.getuid?.() === 0 ? ['-u', 'nobody', config] : [config],
    port,
  );
  url.port = String(port);
  return { url: url.href, stop: () => server.stop('SIGKILL') };
}
