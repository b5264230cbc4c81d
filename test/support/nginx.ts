import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, scratchFolder, startServer } from './processes.js';
import { type Behind, frontConfig, shippedConfig, UPSTREAM_LOGIN } from './shipped-config.js';

export const NGINX_WEBDAV = 'dav_methods PUT DELETE MKCOL COPY MOVE; dav_ext_methods PROPFIND OPTIONS;';

interface Options {
  folder?: string;
  /** For the server block, in place of `NGINX_WEBDAV`. */
  directives?: string;
  tls?: { cert: string; key: string };
}

/** A WebDAV server over a folder. */
export async function startNginx(options: Options = {}) {
  const { folder = scratchFolder('files'), directives = NGINX_WEBDAV, tls } = options;
  const port = await freePort();
  const secure = tls ? `ssl; ssl_certificate ${tls.cert}; ssl_certificate_key ${tls.key}` : '';
  const server = await runNginx(
    port,
    `server { listen 127.0.0.1:${port} ${secure}; root ${folder}; client_max_body_size 0; ${directives} }`,
  );
  return { ...server, folder, url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}` };
}

/** config/nginx-file-server.conf. Its `url` holds the credentials. */
export async function startShippedNginx(folder = scratchFolder('files')) {
  const port = await freePort();
  const { user, password } = UPSTREAM_LOGIN;
  const logins = path.join(scratchFolder('logins'), 'htpasswd');
  writeFileSync(logins, `${user}:{PLAIN}${password}\n`);
  const config = shippedConfig('nginx-file-server.conf', {
    ':9000': `:${port}`,
    '/srv/files': folder,
    '/etc/nginx/filewarden.htpasswd': logins,
  });
  return { ...(await runNginx(port, config)), folder, url: `http://${user}:${password}@127.0.0.1:${port}` };
}

/** config/nginx-forward-auth.conf. */
export async function startNginxFront(behind: Behind) {
  const port = await freePort();
  const server = await runNginx(port, frontConfig('nginx-forward-auth.conf', port, behind));
  return { ...server, url: `http://127.0.0.1:${port}` };
}

export function runNginx(port: number, httpBlock: string) {
  const home = scratchFolder('nginx');
  const config = path.join(home, 'nginx.conf');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  writeFileSync(
    config,
    `load_module /usr/lib/nginx/modules/ngx_http_dav_ext_module.so;
    ${process.getuid?.() === 0 ? 'user root;' : ''}
    daemon off; pid ${home}/nginx.pid; error_log stderr;
    events { worker_connections 4096; }
    http {
      include /etc/nginx/mime.types; default_type application/octet-stream;
      access_log off; sendfile on;
      ${temporary.map((name) => `${name}_temp_path ${home}/${name};`).join(' ')}
      ${httpBlock}
    }`,
  );
  return startServer('nginx', ['-e', 'stderr', '-p', home, '-c', config], port);
}
