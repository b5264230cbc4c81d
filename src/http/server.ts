import { once } from 'node:events';
import http, { IncomingMessage, ServerResponse, STATUS_CODES } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Express } from 'express';
import type { Settings } from '../config/settings.js';
import { FilewardenError, systemCode } from '../errors.js';
import { acceptFirst } from './accept-first.js';
import { deferContinue } from './body.js';
import { breakOff, problemDocument } from './problems.js';

const MAX_HEADER_BYTES = 32_768;

export interface Listening {
  url: string;
  /** Stops accepting, lets requests under way finish, and cuts those that outlast `drainTimeout`. */
  drain(): Promise<void>;
}

export async function listen(
  app: Express,
  { host, port, idleTimeout, drainTimeout }: Settings,
): Promise<Listening> {
  let draining = false;
  const handle = (req: IncomingMessage, res: ServerResponse): void => {
    if (draining) res.shouldKeepAlive = false;
    res.on('timeout', closeIfClientIsIdle);
    inTurn(() => {
      if (!req.socket.destroyed) app(req, res);
    });
  };
  const server = http.createServer(
    {
      ...nativeClassesFor(app),
      maxHeaderSize: MAX_HEADER_BYTES,
      // An upload may take any time, as long as it does not stall.
      requestTimeout: 0,
      headersTimeout: idleTimeout,
      keepAliveTimeout: idleTimeout,
      connectionsCheckingInterval: Math.min(idleTimeout, 5000),
    },
    handle,
  );
  const inTurn = acceptFirst(server);
  const connections = new Set<Socket>();
  server.on('connection', (socket) => {
    connections.add(socket);
    socket.once('close', () => connections.delete(socket));
  });
  server.timeout = idleTimeout;
  server.on('clientError', refuseMalformed);
  server.on('checkContinue', (req: IncomingMessage, res: ServerResponse) => {
    deferContinue(res);
    handle(req, res);
  });

  await once(server.listen({ host, port, backlog: 4096 }), 'listening').catch((error: unknown) => {
    const reason = systemCode(error) === 'EADDRINUSE' ? 'the port is in use' : systemCode(error);
    throw new FilewardenError('unavailable', `Cannot listen on ${host}:${port}: ${reason}.`, {
      cause: error,
    });
  });
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async drain() {
      draining = true;
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        // Node counts as busy a connection that has never been used, such as one that a browser opens ahead.
        for (const socket of connections) if (socket.bytesRead === 0) socket.destroy();
      }, 50);
      const deadline = setTimeout(() => server.closeAllConnections(), drainTimeout);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}

/**
 * Express swaps the prototype of every request and response, which halves throughput on Node 20.
 * When they are born with the right one, the swap does nothing.
 */
function nativeClassesFor(app: Express): Pick<http.ServerOptions, 'IncomingMessage' | 'ServerResponse'> {
  class Request extends IncomingMessage {}
  class Response<Incoming extends IncomingMessage> extends ServerResponse<Incoming> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(Response.prototype, app.response) as Express['response'];
  return { IncomingMessage: Request, ServerResponse: Response };
}

/** While the client waits for us, or for a file server that is slow to take its upload, silence is not its fault. */
function closeIfClientIsIdle(this: ServerResponse, socket: Socket): void {
  const waitingOnUs = !this.headersSent && (this.req.complete || this.req.readableLength > 0);
  // The timer fires once, and the client may never send the byte that would start it again.
  if (waitingOnUs) socket.setTimeout(socket.timeout ?? 0);
  else breakOff(this);
}

function refuseMalformed(error: Error, socket: Duplex & { _httpMessage?: ServerResponse }): void {
  const code = systemCode(error) ?? '';
  // An answer must not land in the middle of a response under way. Node's own handler looks at the same field.
  if (!socket.writable || !code.startsWith('HPE_') || socket._httpMessage?.headersSent) {
    return void socket.destroy();
  }
  const problem = parseFailure(code);
  const body = JSON.stringify(problemDocument(problem));
  const head = [
    `HTTP/1.1 ${problem.status} ${STATUS_CODES[problem.status]}`,
    'content-type: application/problem+json',
    `content-length: ${body.length}`,
    'connection: close',
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}

function parseFailure(code: string): FilewardenError {
  if (code === 'HPE_HEADER_OVERFLOW')
    return new FilewardenError(
      'headers-too-large',
      `The URL and headers are larger than ${MAX_HEADER_BYTES} bytes.`,
    );
  // curl sends a query as it was typed.
  if (code === 'HPE_INVALID_URL')
    return new FilewardenError(
      'invalid',
      'The URL is not valid. Percent-encode any character outside ASCII.',
    );
  return new FilewardenError('invalid', 'The request is not valid HTTP.');
}
