import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { startFileServer } from '../../src/embedded/file-server.js';
import { scratchFolder } from './processes.js';

type Interceptor = (req: IncomingMessage, res: ServerResponse, pass: () => void) => unknown;

/** A real file server behind a proxy that notes every request, and that a test can make misbehave. */
export async function startSpyUpstream() {
  const folder = scratchFolder('files');
  const files = await startFileServer(folder);

  const server = http.createServer({ requestTimeout: 0 }, (req, res) => {
    spy.seen.push({ method: req.method!, url: req.url!, headers: req.headers });
    if (spy.intercept) spy.intercept(req, res, () => passOn(req, res));
    else passOn(req, res);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function passOn(req: IncomingMessage, res: ServerResponse) {
    const headers = { ...req.headers, authorization: files.authorization, host: new URL(files.url).host };
    if (req.headers.destination)
      Object.assign(headers, { destination: String(req.headers.destination).replace(spy.url, files.url) });
    const onward = http.request(files.url, { method: req.method, path: req.url, headers }, (reply) => {
      reply.pipe(res.writeHead(reply.statusCode!, reply.headers));
    });
    onward.on('error', () => res.destroy());
    res.on('close', () => res.writableFinished || onward.destroy());
    req.pipe(onward);
  }

  const spy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    folder,
    server,
    seen: [] as { method: string; url: string; headers: http.IncomingHttpHeaders }[],
    intercept: undefined as Interceptor | undefined,
    async stop() {
      server.close();
      server.closeAllConnections();
      await files.close();
    },
  };
  return spy;
}
