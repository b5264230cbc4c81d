import { chmodSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, scratchFolder, startServer } from './processes.js';

const MODULES = 'mpm_event authz_core mime dir autoindex negotiation filter deflate dav dav_fs'.split(' ');

/**
 * Apache over a folder, with the modules and habits that Debian turns on. Started by root it runs as
 * nobody, so what a test puts in the folder must be open to all.
 */
export async function startApache({
  folder = scratchFolder('files'),
  directives = 'Dav On',
  without = [] as string[],
} = {}) {
  const port = await freePort();
  const home = scratchFolder('apache');
  for (const writable of [home, folder]) chmodSync(writable, 0o777);
  const config = path.join(home, 'httpd.conf');
  const lines = [
    ...MODULES.filter((name) => !without.includes(name)).map(
      (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
    ),
    ...(process.getuid?.() === 0 ? ['User #65534', 'Group #65534'] : []),
    `ServerName 127.0.0.1\nListen 127.0.0.1:${port}\nServerSignature On`,
    `ServerRoot ${home}\nDefaultRuntimeDir ${home}\nPidFile pid\nErrorLog errors\nDavLockDB locks`,
    `TypesConfig /dev/null\nAddType text/plain txt\nAddType text/html html`,
    `AddOutputFilterByType DEFLATE text/html text/plain`,
    `DocumentRoot ${folder}\n<Directory ${folder}>\nOptions Indexes\n${directives}\n</Directory>`,
    `<FilesMatch "^\\.ht">\nRequire all denied\n</FilesMatch>`,
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  // Apache signals its whole process group when it stops, so it gets one of its own.
  const server = await startServer('apache2', ['-f', config, '-DFOREGROUND'], port, { detached: true });
  return { ...server, folder, url: `http://127.0.0.1:${port}` };
}
