import path from 'node:path';
import { startApache } from '../apache.js';
import { startCaddyFiles } from '../caddy.js';
import { startNginx } from '../nginx.js';
import { freePort, lacks, projectRoot, scratchFolder, startServer } from '../processes.js';
import { startRclone } from '../rclone.js';
import type { Server } from './estate.js';
import { startLighttpd } from './lighttpd.js';

export interface StockServer {
  name: string;
  programs: string[];
  /** Serves `folder`, or a new one. */
  start: (folder?: string) => Promise<Server>;
  can: { list: boolean; write: boolean; move: boolean; copy: boolean };
  /** A folder that holds an index.html answers with that page, and so cannot be listed. */
  indexHidesListing: boolean;
  listsDotfiles: boolean;
}

const WEBDAV = { list: true, write: true, move: true, copy: true };
const LISTS = { list: true, write: false, move: false, copy: false };

async function startProgram(program: string, folder: string, argsFor: (port: string) => string[]) {
  const port = await freePort();
  const server = await startServer(program, argsFor(String(port)), port);
  return { ...server, folder, url: `http://127.0.0.1:${port}` };
}

const ROWS: (Omit<StockServer, 'start'> & { start: (folder: string) => Server | Promise<Server> })[] = [
  {
    name: 'nginx with WebDAV',
    programs: ['nginx'],
    start: (folder) => startNginx({ folder }),
    can: WEBDAV,
    indexHidesListing: false,
    listsDotfiles: false,
  },
  {
    name: 'nginx with autoindex',
    programs: ['nginx'],
    start: (folder) => startNginx({ folder, directives: 'autoindex on;' }),
    can: LISTS,
    indexHidesListing: true,
    listsDotfiles: false,
  },
  {
    name: 'nginx with no listing',
    programs: ['nginx'],
    start: (folder) => startNginx({ folder, directives: '' }),
    can: { ...LISTS, list: false },
    indexHidesListing: true,
    listsDotfiles: false,
  },
  {
    name: 'Apache with WebDAV',
    programs: ['apache2'],
    start: (folder) => startApache({ folder }),
    can: WEBDAV,
    indexHidesListing: true,
    listsDotfiles: true,
  },
  {
    name: 'Apache without mod_dir',
    programs: ['apache2'],
    start: (folder) => startApache({ folder, without: ['dir', 'autoindex'] }),
    can: WEBDAV,
    indexHidesListing: false,
    listsDotfiles: true,
  },
  {
    name: 'Apache with DirectorySlash Off',
    programs: ['apache2'],
    start: (folder) => startApache({ folder, directives: 'Dav On\nDirectorySlash Off' }),
    can: WEBDAV,
    // Except in the top folder.
    indexHidesListing: false,
    listsDotfiles: true,
  },
  {
    name: 'Apache with autoindex',
    programs: ['apache2'],
    start: (folder) =>
      startApache({
        folder,
        directives: 'IndexOptions FancyIndexing HTMLTable\nReadmeName README.html\nHeaderName HEADER.html',
      }),
    can: LISTS,
    indexHidesListing: true,
    listsDotfiles: true,
  },
  {
    name: 'Caddy',
    programs: ['caddy'],
    start: startCaddyFiles,
    can: LISTS,
    indexHidesListing: true,
    listsDotfiles: true,
  },
  {
    name: 'lighttpd with a listing',
    programs: ['lighttpd'],
    start: (folder) => startLighttpd({ folder }),
    can: LISTS,
    indexHidesListing: true,
    listsDotfiles: false,
  },
  {
    name: 'lighttpd with WebDAV',
    programs: ['lighttpd'],
    start: (folder) => startLighttpd({ folder, webdav: true }),
    can: WEBDAV,
    indexHidesListing: false,
    listsDotfiles: true,
  },
  {
    name: 'rclone serve webdav',
    programs: ['rclone'],
    start: (folder) => startRclone({ folder }),
    can: WEBDAV,
    indexHidesListing: false,
    listsDotfiles: true,
  },
  {
    name: 'rclone serve http',
    programs: ['rclone'],
    start: (folder) => startRclone({ folder, protocol: 'http' }),
    can: LISTS,
    indexHidesListing: false,
    listsDotfiles: true,
  },
  {
    name: "Python's http.server",
    programs: ['python3'],
    start: (folder) =>
      startProgram('python3', folder, (port) => ['-m', 'http.server', '-b', '127.0.0.1', '-d', folder, port]),
    can: LISTS,
    indexHidesListing: true,
    listsDotfiles: true,
  },
  {
    name: "npm's http-server",
    programs: [],
    start: (folder) => {
      const command = path.join(projectRoot, 'node_modules/http-server/bin/http-server');
      return startProgram(process.execPath, folder, (port) => [
        command,
        folder,
        '-s',
        '-a',
        '127.0.0.1',
        '-p',
        port,
      ]);
    },
    can: LISTS,
    indexHidesListing: true,
    listsDotfiles: true,
  },
  {
    name: 'the built-in server',
    programs: [],
    start: (folder) => ({ folder, url: undefined, stop() {} }),
    can: WEBDAV,
    indexHidesListing: false,
    listsDotfiles: true,
  },
];

/** The file servers that people have, as they come. docs/existing-servers.md has the same table. */
export const STOCK_SERVERS: StockServer[] = ROWS.map((row) => ({
  ...row,
  start: async (folder = scratchFolder('files')) => row.start(folder),
}));

/** For `describe.each`: those whose programs are installed. */
export function stockServers(suite: string) {
  return STOCK_SERVERS.filter(({ name, programs }) => !lacks(`${suite} ${name}`, ...programs));
}
