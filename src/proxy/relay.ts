import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Settings } from '../config/settings.js';
import type { FilewardenError } from '../errors.js';
import type { Metrics } from '../http/metrics.js';
import type { Origins } from '../http/origins.js';
import type { Visit } from '../http/visit.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Reply, UpstreamConnection } from '../upstream/connection.js';
import { notSupported, refusedWrite, unexpectedStatus, vanished } from '../upstream/failures.js';
import { protect, type Viewing } from './content-policy.js';
import {
  describeFile,
  pickHeaders,
  REQUEST_HEADERS,
  RESPONSE_HEADERS,
  standardizeDates,
  typeOf,
} from './headers.js';
import type { RouteFile } from './route-file.js';
import { isText, labelText, readStart, showsStart } from './text-sample.js';
import { plainViewing } from './viewing.js';

interface Parts {
  upstream: UpstreamConnection;
  routeFile: RouteFile;
  settings: Settings;
  metrics: Metrics;
  origins: Origins;
}

interface Download {
  file: StoredFile;
  asAttachment: boolean;
  viewing: Viewing;
}

/** Decides what crosses between the client and the file server, and passes the reply on. */
export class Relay {
  readonly #parts: Parts;
  readonly #requestHeaders: string[];
  readonly #responseHeaders: string[];

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#requestHeaders = [...REQUEST_HEADERS, ...parts.routeFile.requestHeaders];
    this.#responseHeaders = [...RESPONSE_HEADERS, ...parts.routeFile.responseHeaders];
  }

  requestHeaders({ req }: Visit): OutgoingHttpHeaders {
    const headers = pickHeaders(req.headers, this.#requestHeaders);
    standardizeDates(headers, req.method);
    return headers;
  }

  /** Only those that the route table adds to the standard ones. */
  operatorHeaders({ req }: Visit): OutgoingHttpHeaders {
    return pickHeaders(req.headers, this.#parts.routeFile.requestHeaders);
  }

  /** Streams the reply to the client. With `download`, it is presented as that file. */
  stream(visit: Visit, reply: Reply, download?: Download): void {
    const headers = this.#head(visit, reply);
    const status = reply.statusCode;
    const viewing = download?.viewing ?? plainViewing(this.#parts, visit);
    if (download && status < 300) describeFile(headers, download.file, download.asAttachment);
    // A 304 names no type. It brings a stored page's policy up to date, and leaves all others as they are.
    protect(headers, viewing, status === 304 && download ? typeOf(download.file) : undefined);
    if (status === 304 && !(download && viewing.asPage)) delete headers['content-security-policy'];
    if (status >= 300 && (status < 400 || isServerPage(reply))) return sendWithoutBody(visit, reply, headers);

    if (!download || visit.req.method === 'HEAD' || !isText(headers['content-type']) || !showsStart(reply)) {
      visit.res.writeHead(status, headers);
      return this.#pipe(reply, visit.res);
    }
    readStart(reply, (start, ended) => {
      if (visit.res.destroyed) return;
      labelText(headers, reply, start, ended);
      visit.res.writeHead(status, headers);
      this.#pipe(reply, visit.res, start);
      if (ended) visit.res.end();
    });
  }

  /** Sends the reply with a body that the gateway has read, and perhaps changed. */
  send(visit: Visit, reply: Reply, body: string): void {
    const headers = this.#head(visit, reply);
    headers['content-length'] = Buffer.byteLength(body);
    // These describe the body as the file server sent it.
    delete headers.etag;
    delete headers['last-modified'];
    protect(headers, plainViewing(this.#parts, visit));
    visit.res.writeHead(reply.statusCode, headers).end(body);
  }

  #pipe(reply: Reply, res: ServerResponse, start?: Buffer): void {
    const resume = (): void => void reply.resume();
    const pass = (chunk: Buffer): void => {
      this.#parts.metrics.bytes('download', chunk.length);
      if (res.write(chunk)) return;
      reply.pause();
      res.once('drain', resume);
    };
    reply.on('data', pass).on('end', () => res.end());
    if (start) pass(start);
  }

  /** Throws for a reply that the client should not be shown. */
  #head(visit: Visit, reply: Reply): OutgoingHttpHeaders {
    const status = reply.statusCode;
    const location = this.#ownLocation(visit, reply.headers.location);
    const strayRedirect = status >= 300 && status < 400 && status !== 304 && !location;
    if (
      status === 401 ||
      status === 407 ||
      status >= 500 ||
      strayRedirect ||
      (status >= 400 && isServerPage(reply))
    ) {
      const error = explain(visit.req.method, status);
      if (error) {
        reply.resume();
        throw error;
      }
    }
    const headers = pickHeaders(reply.headers, this.#responseHeaders);
    headers['x-request-id'] = visit.id;
    // The file server's Vary would otherwise replace ours.
    if (headers.vary && visit.res.hasHeader('vary'))
      headers.vary = `${String(visit.res.getHeader('vary'))}, ${headers.vary}`;
    if (location) headers.location = location;
    return headers;
  }

  /** The same place on the gateway. Undefined for another host, which may be the upstream by its inner name. */
  #ownLocation({ base }: Visit, location: string | undefined): string | undefined {
    if (location === undefined) return undefined;
    const { origin, prefix } = this.#parts.upstream;
    const url = /^(\/|https?:)/i.test(location) ? URL.parse(location, origin.href) : null;
    if (url?.host !== origin.host || !url.pathname.startsWith(`${prefix}/`)) return undefined;
    const path = url.pathname.slice(prefix.length);
    return path.startsWith('//') ? undefined : base + path + url.search;
  }
}

/** An API's own errors pass through. A web server's error page tells nothing but the server's address. */
function isServerPage(reply: Reply): boolean {
  return !/json/.test(reply.headers['content-type'] ?? '');
}

/** Undefined for a status that speaks for itself, such as 416. */
function explain(method: string, status: number): FilewardenError | undefined {
  if (status === 404 || status === 410) return vanished();
  if (status === 405) return notSupported(`The file server does not allow ${method} here.`);
  if (status === 413) return refusedWrite(method, status);
  const isOurFault = status < 400 || status >= 500 || status === 401 || status === 403 || status === 407;
  return isOurFault ? unexpectedStatus(method, status) : undefined;
}

function sendWithoutBody({ res }: Visit, reply: Reply, headers: OutgoingHttpHeaders): void {
  reply.resume();
  delete headers['content-type'];
  delete headers['content-encoding'];
  delete headers['content-length'];
  res.writeHead(reply.statusCode, headers).end();
}
