import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { freePort, scratchFolder, startServer } from '../processes.js';

/** lighttpd over a folder, with the habits that Debian turns on. */
export async function startLighttpd({ folder = scratchFolder('files'), webdav = false, settings = '' } = {}) {
  const port = await freePort();
  const home = scratchFolder('lighttpd');
  const config = path.join(home, 'lighttpd.conf');
  const lines = [
    `server.modules = ("mod_indexfile", "mod_access"${webdav ? ', "mod_webdav"' : ''}, "mod_dirlisting", "mod_staticfile")`,
    `server.document-root = "${folder}"\nserver.upload-dirs = ("${home}")`,
    `server.bind = "127.0.0.1"\nserver.port = ${port}`,
    'index-file.names = ("index.html")\nurl.access-deny = ("~", ".inc")',
    'include_shell "/usr/share/lighttpd/create-mime.conf.pl"',
    webdav ? 'webdav.activate = "enable"' : 'dir-listing.activate = "enable"',
    // Otherwise it answers from memory for a second or two after the disk has changed.
    'server.stat-cache-engine = "disable"',
    settings,
  ];
  writeFileSync(config, `${lines.join('\n')}\n`);
  const server = await startServer('lighttpd', ['-D', '-f', config], port);
  return { ...server, folder, url: `http://127.0.0.1:${port}` };
}
