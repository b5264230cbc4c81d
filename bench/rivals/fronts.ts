// Caddy and nginx, each asking an authorizer that does no work, and keeping no log.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { runNginx } from '../../test/support/nginx.js';
import { freePort, scratchFolder } from '../../test/support/processes.js';
import { pinToProxyCore, type Server, startPinned } from '../rig.js';

async function startNginxWith(config: (port: number) => string): Promise<Server> {
  const port = await freePort();
  return { ...(await runNginx(port, config(port))), url: `http://127.0.0.1:${port}` };
}

export function startIdleAuthorizer(): Promise<Server> {
  return startNginxWith((port) => `server { listen 127.0.0.1:${port}; return 204; }`);
}

export async function startCaddy(upstream: Server, authorizer: Server): Promise<Server> {
  const port = await freePort();
  const config = path.join(scratchFolder('caddy'), 'Caddyfile');
  const lines = [
    '{\nadmin off\nauto_https off\n}',
    `http://127.0.0.1:${port} {\nbind 127.0.0.1`,
    `forward_auth ${authorizer.url} {\nuri /\n}`,
    `reverse_proxy ${upstream.url}\n}`,
  ];
  writeFileSync(config, lines.join('\n'));
  return startPinned(['caddy', 'run', '--config', config], { PATH: process.env.PATH }, port);
}

/** With no authorizer it only proxies. */
export async function startNginxProxy(upstream: Server, authorizer?: Server): Promise<Server> {
  const pool = (name: string, { url }: Server): string =>
    `upstream ${name} { server ${new URL(url).host}; keepalive 64; }`;
  const server = await startNginxWith(
    (port) => `${pool('files', upstream)} ${pool('authorizer', authorizer ?? upstream)}
    server {
      listen 127.0.0.1:${port};
      proxy_http_version 1.1; proxy_set_header Connection ""; proxy_max_temp_file_size 0;
      location / { ${authorizer ? 'auth_request /authorize;' : ''} proxy_pass http://files; }
      location = /authorize { internal; proxy_pass_request_body off; proxy_pass http://authorizer; }
    }`,
  );
  // Once it has answered, its worker exists and can be pinned.
  await fetch(server.url, { method: 'HEAD' });
  return pinToProxyCore(server);
}
