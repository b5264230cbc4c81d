import fs from 'node:fs';
import { startSpyUpstream } from '../spy-upstream.js';
import { diskAt } from './estate.js';

/** Imitates WsgiDAV: HEAD of a folder is 200, DELETE takes a whole folder, and a Destination ends at `;` or `?`. */
export async function startLikeWsgidav() {
  const spy = await startSpyUpstream();
  const disk = diskAt(spy.folder);
  spy.intercept = (req, res, pass) => {
    const path = decodeURIComponent(req.url!);
    const isFolder = fs.statSync(disk.at(path), { throwIfNoEntry: false })?.isDirectory();
    if (isFolder && (req.method === 'HEAD' || req.method === 'GET'))
      return res.writeHead(200, { 'content-type': 'text/html' }).end(disk.list(path).join());
    if (isFolder && req.method === 'DELETE') {
      disk.remove(path);
      return res.writeHead(204).end();
    }
    if (req.headers.destination)
      req.headers.destination = String(req.headers.destination).split(/%3B|%3F/)[0];
    return pass();
  };
  return spy;
}

/** Answers these methods with a success, and does nothing. */
export async function startPretender(status: number, ...methods: string[]) {
  const spy = await startSpyUpstream();
  spy.intercept = (req, res, pass) =>
    methods.includes(req.method!) ? req.resume().on('end', () => res.writeHead(status).end()) : pass();
  return spy;
}
