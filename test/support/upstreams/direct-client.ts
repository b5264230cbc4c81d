import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { startFileServer } from '../../../src/embedded/file-server.js';
import { UpstreamClient } from '../../../src/upstream/client.js';
import { UpstreamConnection } from '../../../src/upstream/connection.js';
import type { Server } from './estate.js';

/** The gateway's client for a server, with no gateway around it. `stop` ends both. */
export async function directClient(server: Pick<Server, 'url' | 'stop'> & { folder?: string }) {
  const builtIn = server.url ? undefined : await startFileServer(server.folder!);
  const connection = new UpstreamConnection({ url: server.url!, ...builtIn, timeoutMs: 20_000 });
  return {
    client: new UpstreamClient(connection),
    stop: async () => {
      connection.close();
      await Promise.all([builtIn?.close(), server.stop()]);
    },
  };
}

/** A server that answers as a test tells it to. */
export async function startMock(answer: http.RequestListener) {
  const server = http.createServer(answer);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => {
      server.close();
      server.closeAllConnections();
    },
  };
}
