import { freePort, scratchFolder, startServer } from './processes.js';

/** `rclone serve` over a folder. By default it keeps no listing, as the docs advise. */
export async function startRclone({
  folder = scratchFolder('files'),
  protocol = 'webdav',
  args = ['--dir-cache-time', '0s'],
} = {}) {
  const port = await freePort();
  const command = ['serve', protocol, folder, '--addr', `127.0.0.1:${port}`, '--config', '', ...args];
  const server = await startServer('rclone', command, port, { env: { HOME: scratchFolder('rclone') } });
  return { ...server, folder, url: `http://127.0.0.1:${port}` };
}
