import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { FilewardenError } from '../errors.js';
import { download } from './file-server/download.js';
import { answerFailure, type Handler } from './file-server/exchange.js';
import { list } from './file-server/list.js';
import { copy, makeFolder, move, remove, upload } from './file-server/modify.js';
import { openTree, type Tree } from './file-server/tree.js';

const HANDLERS = new Map<string | undefined, Handler>([
  ['GET', download],
  ['HEAD', download],
  ['PROPFIND', list],
  ['PUT', upload],
  ['DELETE', remove],
  ['MKCOL', makeFolder],
  ['MOVE', move],
  ['COPY', copy],
]);

export interface FileServer {
  url: string;
  /** The `Authorization` header that every request must carry. */
  authorization: string;
  /** Cuts the transfers that are under way, and resolves when they have cleaned up. */
  close(): Promise<void>;
}

/**
 * Serves `folder` on a loopback port, with as much of WebDAV as the gateway uses.
 * A `hide` folder inside it is neither listed nor reachable.
 */
export async function startFileServer(folder: string, options: { hide?: string } = {}): Promise<FileServer> {
  const tree = await openTree(folder, options.hide);
  const authorization = `Bearer ${randomBytes(32).toString('base64url')}`;
  const underWay = new Set<Promise<unknown>>();

  // An upload may take any time, and only the gateway closes idle connections, so that it never reuses one
  // that is just being closed. Without a request timeout, Node would drop the one for headers too.
  const timeouts = { requestTimeout: 0, keepAliveTimeout: 0, headersTimeout: 60_000 };
  const server = http.createServer(timeouts, (req, res) => {
    const answering = answer(tree, authorization, req, res)
      .catch((error: unknown) => answerFailure(req, res, error))
      .finally(() => underWay.delete(answering));
    underWay.add(answering);
  });
  // Cluster workers would otherwise share one port, though each has its own secret.
  await once(server.listen({ host: '127.0.0.1', port: 0, exclusive: true }), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    authorization,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await Promise.all([closed, ...underWay]);
    },
  };
}

async function answer(
  tree: Tree,
  authorization: string,
  req: IncomingMessage,
  res: ServerResponse,
): Promise<void> {
  if (!isSameSecret(req.headers.authorization ?? '', authorization)) {
    throw new FilewardenError('unauthenticated', 'This server answers only its gateway.', {
      headers: { 'WWW-Authenticate': 'Bearer', Connection: 'close' },
    });
  }
  res.setHeader('Server', 'filewarden');
  const handler = HANDLERS.get(req.method);
  if (!handler) {
    throw new FilewardenError('not-supported', 'This method is not supported.', {
      headers: { Allow: [...HANDLERS.keys()].join(', ') },
    });
  }
  await handler({ req, res, tree, target: await tree.locate(req.url ?? '') });
}

function isSameSecret(given: string, expected: string): boolean {
  const [left, right] = [Buffer.from(given), Buffer.from(expected)];
  return left.length === right.length && timingSafeEqual(left, right);
}
