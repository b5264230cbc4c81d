import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { Request } from 'express';
import proxyaddr from 'proxy-addr';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

/** Where the gateway stands as clients see it, and whose word about a client it takes. */
export class Origins {
  readonly publicUrl: URL | undefined;
  readonly #trusts: ((address: string, hop: number) => boolean) | undefined;

  constructor({ publicUrl, trustedProxies }: Settings) {
    this.publicUrl = publicUrl === undefined ? undefined : new URL(publicUrl);
    this.#trusts = trustedProxies.length > 0 ? proxyaddr.compile(trustedProxies) : undefined;
  }

  /** The path below which the gateway is reached, given where Express says it is mounted. No trailing slash. */
  basePath(mountPath: string): string {
    return (this.publicUrl?.pathname.replace(/\/+$/, '') || mountPath).replace(/\/+$/, '');
  }

  fromTrustedProxy(req: IncomingMessage): boolean {
    return this.#trusts?.(req.socket.remoteAddress ?? '', 0) ?? false;
  }

  addressOf(req: IncomingMessage): string {
    const peer = req.socket.remoteAddress ?? '';
    const claimed = this.#trusts ? proxyaddr(req, this.#trusts) : peer;
    const address = claimed === peer || isIP(claimed) ? claimed : peer;
    return address.startsWith('::ffff:') ? address.slice('::ffff:'.length) : address;
  }

  originOf(req: Request): string {
    if (this.publicUrl) return this.publicUrl.origin;
    const secure = 'encrypted' in req.socket || this.#forwarded(req, 'proto') === 'https';
    return `${secure ? 'https' : 'http'}://${this.#forwarded(req, 'host') ?? req.headers.host ?? 'localhost'}`;
  }

  /** Browsers say where a request comes from, and other clients say nothing, so nobody needs a CSRF token. */
  refuseCrossSiteWrite(req: Request): void {
    if (SAFE_METHODS.has(req.method)) return;
    const { origin, 'sec-fetch-site': relation } = req.headers;
    if (relation === 'same-origin' || relation === 'none') return;
    if (relation === undefined && (origin === undefined || this.#isOurs(origin, req))) return;
    throw new FilewardenError('forbidden', 'A write that comes from another site is refused.');
  }

  #isOurs(origin: string, req: Request): boolean {
    if (this.publicUrl) return origin === this.publicUrl.origin;
    // Without a public URL the scheme is unknown: TLS may end at a proxy that we were not told about.
    return URL.parse(origin)?.host === (this.#forwarded(req, 'host') ?? req.headers.host ?? '');
  }

  #forwarded(req: Request, what: 'host' | 'proto'): string | undefined {
    return this.fromTrustedProxy(req) ? req.get(`x-forwarded-${what}`)?.split(',')[0]?.trim() : undefined;
  }
}

export function isBrowserNavigation({ headers }: IncomingMessage): boolean {
  return headers['sec-fetch-mode'] === 'navigate' || (headers.accept?.includes('text/html') ?? false);
}

/** A path on our own origin, whatever was asked for. */
export function localPath(wanted: unknown, fallback: string): string {
  const here = 'http://here.invalid';
  const url = typeof wanted === 'string' && wanted.startsWith('/') ? URL.parse(wanted, here) : null;
  // "/.//elsewhere" is ours to the parser, and then comes out as "//elsewhere".
  return url?.origin === here && !url.pathname.startsWith('//') ? url.pathname + url.search : fallback;
}
