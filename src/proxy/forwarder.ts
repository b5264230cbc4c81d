import type { ClientRequest, IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { pipeline, type Readable } from 'node:stream';
import { createProxyMiddleware, type RequestHandler } from 'http-proxy-middleware';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { Meter, requireSizeWithin } from '../files/meter.js';
import { inviteBody } from '../http/body.js';
import type { Metrics } from '../http/metrics.js';
import { breakOff } from '../http/problems.js';
import { requireUsableBody } from '../http/upload-body.js';
import type { Visit } from '../http/visit.js';
import {
  dismiss,
  failUnlessComplete,
  type Reply,
  type UpstreamConnection,
  wasStale,
} from '../upstream/connection.js';
import { earlyAnswer, isSuccess, unreachable } from '../upstream/failures.js';
import { IDENTITY_HEADER, type SignedIdentity } from '../upstream/signed-identity.js';
import { dispositionWithOwnName } from '../upstream/unique-names.js';

// nginx and Apache refuse a header line of 8 KiB, which would look like their failure.
const MAX_TYPE_LENGTH = 8000;

export interface Forwarding {
  method: string;
  /** Decoded, and built from the route and the stored record. */
  path: string;
  query?: string;
  /** Ours are added to this object. */
  headers: OutgoingHttpHeaders;
  /** Whether the client's body goes along. Otherwise it is never read, and cannot pass for a second request. */
  withBody?: boolean;
  /** Goes in place of the body, from which it is made. */
  part?: { stream: Readable; type: string; length?: number };
  /** Runs before the file server has the whole body, and breaks the request off by throwing. */
  beforeLastByte?: () => Promise<void>;
}

export interface Forwarded {
  reply: Reply;
  bytesSent: number;
}

/**
 * What http-proxy-middleware gets in place of the client's request. It holds only what may go upstream,
 * so nothing of the client's can slip through, and a read can be sent a second time.
 */
class Outbound {
  constructor(
    readonly method: string,
    readonly url: string,
    readonly headers: OutgoingHttpHeaders,
    readonly pipe: (request: ClientRequest) => void,
    readonly onReply: (reply: Reply) => void,
    readonly onError: (error: unknown) => void,
  ) {}

  /** The proxy listens for a client's errors here; `Forwarder` watches the real request instead. */
  on(): void {}
}

interface Parts {
  upstream: UpstreamConnection;
  settings: Settings;
  metrics: Metrics;
  signedIdentity: SignedIdentity | undefined;
}

/** Sends an authorized request to the file server. */
export class Forwarder {
  readonly #parts: Parts;
  readonly #proxy: RequestHandler;

  constructor(parts: Parts) {
    const { origin, agent } = parts.upstream;
    const outbound = (req: unknown): Outbound => req as Outbound;
    this.#parts = parts;
    this.#proxy = createProxyMiddleware({
      target: {
        protocol: origin.protocol,
        hostname: origin.hostname.replace(/^\[|\]$/g, ''),
        port: origin.port,
      },
      agent,
      selfHandleResponse: true,
      // The default. If it is absent the proxy adds it to a copy for each request, which Node 20 is slow at.
      prependPath: true,
      // The default plugins answer errors with the upstream's address, and append them to a body under way.
      ejectPlugins: true,
      plugins: [
        (proxy): void => {
          proxy.on('proxyRes', (reply, req) => outbound(req).onReply(reply as Reply));
          proxy.on('error', (error, req) => outbound(req).onError(error));
          proxy.on('econnreset', (error, req) => outbound(req).onError(error));
        },
      ],
    });
  }

  /** Resolves once the head of the reply has arrived. The caller must relay, read or resume it. */
  forward(visit: Visit, forwarding: Forwarding): Promise<Forwarded> {
    const { settings, signedIdentity } = this.#parts;
    // A route table may list this header among those that pass.
    if (settings.trustedUserHeader) delete forwarding.headers[settings.trustedUserHeader];
    if (!signedIdentity) return this.#send(visit, forwarding);
    return signedIdentity.tokenFor(visit.permit ?? visit).then((token) => {
      forwarding.headers[IDENTITY_HEADER] = token;
      return this.#send(visit, forwarding);
    });
  }

  #send(visit: Visit, forwarding: Forwarding): Promise<Forwarded> {
    const { upstream, metrics } = this.#parts;
    const { res } = visit;
    // A client that left while it was being authorized would hold an upstream socket for good.
    if (res.destroyed) return Promise.reject(clientLeft());

    return new Promise((resolve, reject) => {
      const headers = upstream.identify(forwarding.headers, visit.caller?.username);
      headers['x-forwarded-for'] = visit.address;
      headers['x-request-id'] = visit.id;
      const body = forwarding.withBody ? this.#openBody(visit, headers, forwarding) : undefined;
      let request: ClientRequest | undefined;
      let answer: Reply | undefined;
      let failed = false;

      const send = (upstreamRequest: ClientRequest): void => {
        request = upstreamRequest;
        upstream.watchSilence(request, () => answer, body);
        if (!body) return void request.end();
        body.on('error', (error) => upstreamRequest.destroy(error));
        inviteBody(res);
        const { part } = forwarding;
        if (part) pipeline(part.stream, body, () => {}).pipe(request);
        else visit.req.pipe(body).pipe(request);
      };
      const onReply = (reply: Reply): void => {
        answer = reply;
        this.#restoreName(reply);
        reply.on('error', () => {
          if (!res.destroyed) metrics.upstreamError('broken');
          breakOff(res);
        });
        if (!body) return resolve({ reply, bytesSent: 0 });
        metrics.bytes('upload', body.bytes);
        const whole = body.readableEnded || headers['content-length'] === String(body.bytes);
        if (whole || !isSuccess(reply.statusCode)) return resolve({ reply, bytesSent: body.bytes });
        dismiss(reply);
        reject(earlyAnswer());
      };
      const onError = (error: unknown): void => {
        // The proxy reports some errors twice.
        if (failed) return;
        failed = true;
        if (answer) return failUnlessComplete(answer, error);
        if (res.destroyed) return reject(clientLeft());
        const mayRepeat = forwarding.method === 'GET' || forwarding.method === 'HEAD';
        if (!mayRepeat || !request || !wasStale(request, error)) return reject(unreachable(error));
        res.setMaxListeners(res.getMaxListeners() + 3);
        resolve(this.#send(visit, forwarding));
      };

      const url = upstream.targetFor(forwarding.path) + (forwarding.query ?? '');
      const outbound = new Outbound(forwarding.method, url, headers, send, onReply, onError);
      void this.#proxy(outbound as unknown as IncomingMessage, res as ServerResponse, onError);
    });
  }

  #restoreName({ headers }: Reply): void {
    const disposition = headers['content-disposition'];
    if (disposition && this.#parts.settings.uniqueUploadNames)
      headers['content-disposition'] = dispositionWithOwnName(disposition);
  }

  #openBody({ req }: Visit, headers: OutgoingHttpHeaders, { part, beforeLastByte }: Forwarding): Meter {
    const { maxUploadSize } = this.#parts.settings;
    if (!part) requireUsableBody(req, { encodingPassesOn: 'content-encoding' in headers });
    const type = part?.type ?? req.headers['content-type'];
    const declared = req.headers['transfer-encoding']
      ? undefined
      : Number(req.headers['content-length'] ?? 0);
    const length = part ? part.length : declared;
    requireSizeWithin(length, maxUploadSize);
    if (type && type.length > MAX_TYPE_LENGTH) {
      throw new FilewardenError(
        'headers-too-large',
        `The Content-Type is longer than ${MAX_TYPE_LENGTH} characters.`,
      );
    }
    if (type) headers['content-type'] = type;
    if (length === undefined) headers['transfer-encoding'] = 'chunked';
    else headers['content-length'] = String(length);
    return new Meter(maxUploadSize, length, beforeLastByte);
  }
}

function clientLeft(): FilewardenError {
  return new FilewardenError('invalid', 'The client closed the connection.');
}
