import http, { type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import { finished, pipeline, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { urlToHttpOptions } from 'node:url';
import { systemCode } from '../errors.js';
import { brokenSource, unreachable, upstreamSilent } from './failures.js';
import { Observations } from './observations.js';
import { encodePath } from '../model/paths.js';

/** Shorter than the five seconds after which Apache and Node close an idle connection. */
const IDLE_SOCKET_MS = 4000;
/** Up to here, reading a body that nobody wants is cheaper than a new connection. */
const WORTH_DRAINING_BYTES = 65_536;
const READS = new Set(['GET', 'HEAD', 'PROPFIND']);

export interface UpstreamAddress {
  url: string;
  ca?: string;
  authorization?: string;
  timeoutMs: number;
}

export interface Call {
  headers?: OutgoingHttpHeaders;
  body?: Readable | string;
  timeoutMs?: number;
}

export type Reply = IncomingMessage & { statusCode: number };

/** Where the file server is, and how every request to it is made. */
export class UpstreamConnection {
  readonly origin: URL;
  /** The URL's own path, encoded, with no trailing slash. */
  readonly prefix: string;
  readonly agent: http.Agent;
  readonly observed = new Observations();
  readonly #address: UpstreamAddress;
  readonly #authorization: string | undefined;

  constructor(address: UpstreamAddress) {
    const url = new URL(address.url);
    const login = urlToHttpOptions(url).auth;
    const options = { keepAlive: true, maxFreeSockets: 1024, timeout: IDLE_SOCKET_MS };
    this.origin = new URL(url.origin);
    this.prefix = url.pathname.replace(/(?<!\/)\/+$/, '');
    this.agent =
      url.protocol === 'https:' ? new https.Agent({ ...options, ca: address.ca }) : new http.Agent(options);
    this.#address = address;
    this.#authorization =
      address.authorization ?? (login ? `Basic ${Buffer.from(login).toString('base64')}` : undefined);
  }

  withoutCredentials(): UpstreamConnection {
    const { ca, timeoutMs } = this.#address;
    return new UpstreamConnection({ url: this.origin.origin + this.prefix, ca, timeoutMs });
  }

  targetFor(path: string): string {
    return this.prefix + encodePath(path);
  }

  /** Adds who is asking and our credentials. */
  identify(headers: OutgoingHttpHeaders, username: string | undefined): OutgoingHttpHeaders {
    headers.host = this.origin.host;
    if (this.#authorization) headers.authorization = this.#authorization;
    if (username !== undefined) headers['x-forwarded-user'] = usernameHeader(username);
    return headers;
  }

  /** A request of the gateway's own. The caller must read the reply to its end, or resume it. */
  request(method: string, path: string, call: Call = {}): Promise<Reply> {
    const { headers, body, timeoutMs } = call;
    return new Promise((resolve, reject) => {
      const transport = this.origin.protocol === 'https:' ? https : http;
      const request = transport.request(this.origin, {
        method,
        path: this.targetFor(path),
        headers,
        agent: this.agent,
      });
      let reply: Reply | undefined;
      this.watchSilence(request, () => reply, body instanceof Readable ? body : undefined, timeoutMs);
      request.on('response', (response) => resolve((reply = response as Reply)));
      request.on('error', (error) => {
        if (reply) failUnlessComplete(reply, error);
        else if (READS.has(method) && wasStale(request, error)) resolve(this.request(method, path, call));
        else reject(unreachable(error));
      });
      if (!(body instanceof Readable)) return void request.end(body);
      // Whichever side fails first is at fault. The other only follows.
      finished(body, (error) => error && reject(brokenSource(error)));
      pipeline(body, request, (error) => error && request.destroy(error));
    });
  }

  /** Ends the request if the file server stays silent. Time spent waiting on our own side does not count. */
  watchSilence(
    request: ClientRequest,
    reply: () => IncomingMessage | undefined,
    body: Readable | undefined,
    timeoutMs = this.#address.timeoutMs,
  ): void {
    const check = (): void => {
      const response = reply();
      const { socket } = request;
      const waitingOnUs = response
        ? response.readableLength > 0
        : body && !body.readableEnded && !request.writableNeedDrain && !socket?.connecting;
      if (!waitingOnUs || !socket) return void (response ?? request).destroy(upstreamSilent());
      // A request reports only its first timeout.
      socket.setTimeout(timeoutMs).once('timeout', check);
      request.removeListener('close', stop).once('close', stop);
    };
    const stop = (): void => void request.socket?.off('timeout', check);
    request.setTimeout(timeoutMs, check);
  }

  close(): void {
    this.agent.destroy();
  }
}

/** The server closed an idle connection just as we reused it. */
export function wasStale(request: ClientRequest, error: unknown): boolean {
  return request.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(systemCode(error) ?? '');
}

/** Where only the end of the connection marks the end of a body, Node takes a reset for that end too. */
export function failUnlessComplete(reply: IncomingMessage, error: unknown): void {
  if (!reply.complete) reply.destroy(unreachable(error));
}

/** A header cannot carry every name, so all but printable ASCII is percent-encoded, and so is the percent sign. */
export function usernameHeader(username: string): string {
  return username.replace(/[^ -$&-~]+/g, encodeURIComponent);
}

export function readText(reply: IncomingMessage): Promise<string> {
  return text(reply).catch((error: unknown) => Promise.reject(unreachable(error)));
}

/** Lets go of a reply whose body is not wanted, and which may be a whole file or a long listing. */
export function dismiss(reply: Reply): void {
  let left = WORTH_DRAINING_BYTES;
  // Whoever asked has moved on, so the end of this reply must not break off their own.
  reply.removeAllListeners('error').on('error', () => {});
  reply.on('data', (chunk: Buffer) => {
    left -= chunk.length;
    if (left < 0) reply.destroy();
  });
}
