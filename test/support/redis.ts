import { freePort, scratchFolder, startServer } from './processes.js';

/** Give the `port` and `folder` of an earlier one to start it again from its snapshot. */
export async function startRedis(options: { port?: number; folder?: string; args?: string[] } = {}) {
  const { port = await freePort(), folder = scratchFolder('redis'), args = [] } = options;
  const common = ['--port', String(port), '--bind', '127.0.0.1', '--dir', folder, '--save', ''];
  const server = await startServer('redis-server', [...common, ...args], port);
  return { ...server, port, folder, url: `redis://127.0.0.1:${port}` };
}
