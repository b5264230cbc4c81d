import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import type { Request } from 'express';
import proxyaddr from 'proxy-addr';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';

export const MAX_URL_LENGTH = 8192;
// Parsing an international host name takes quadratic time. DNS allows 253 characters.
const MAX_ORIGIN_LENGTH = 300;
// An IPv6 address may end in a zone of any length, and an address goes into the trail and the throttle's keys.
const MAX_ADDRESS_LENGTH = 64;
const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

/** Where the gateway stands as clients see it, and whose word about a client it takes. */
export class Origins {
  readonly publicUrl: URL | undefined;
  readonly #trusts: ((address: string, hop: number) => boolean) | undefined;

  constructor({ publicUrl, trustedProxies }: Settings) {
    this.publicUrl = publicUrl === undefined ? undefined : new URL(publicUrl);
    const isListed = trustedProxies.length > 0 ? proxyaddr.compile(trustedProxies) : undefined;
    this.#trusts =
      isListed && ((address, hop) => address.length <= MAX_ADDRESS_LENGTH && isListed(address, hop));
  }

  /** The path below which the gateway is reached, given where Express says it is mounted. No trailing slash. */
  basePath(mountPath: string): string {
    return withoutEndSlashes(this.publicUrl?.pathname ?? '') || withoutEndSlashes(mountPath);
  }

  fromTrustedProxy(req: IncomingMessage): boolean {
    return this.#trusts?.(req.socket.remoteAddress ?? '', 0) ?? false;
  }

  addressOf(req: IncomingMessage): string {
    const peer = req.socket.remoteAddress ?? '';
    const claimed = this.#trusts ? proxyaddr(req, this.#trusts) : peer;
    const address =
      claimed === peer || (claimed.length <= MAX_ADDRESS_LENGTH && isIP(claimed)) ? claimed : peer;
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
    if (origin.length > MAX_ORIGIN_LENGTH) return false;
    // Without a public URL the scheme is unknown: TLS may end at a proxy that we were not told about.
    return URL.parse(origin)?.host === (this.#forwarded(req, 'host') ?? req.headers.host ?? '');
  }

  #forwarded(req: Request, what: 'host' | 'proto'): string | undefined {
    return this.fromTrustedProxy(req) ? req.get(`x-forwarded-${what}`)?.split(',')[0]?.trim() : undefined;
  }
}

export function withoutEndSlashes(path: string): string {
  // Without the lookbehind, a run of slashes in the middle would be tried from each of them.
  return path.replace(/(?<!\/)\/+$/, '');
}

export function isBrowserNavigation({ headers }: IncomingMessage): boolean {
  return headers['sec-fetch-mode'] === 'navigate' || (headers.accept?.includes('text/html') ?? false);
}

/** A path on our own origin, whatever was asked for. */
export function localPath(wanted: unknown, fallback: string): string {
  if (typeof wanted !== 'string' || wanted.length > MAX_URL_LENGTH) return fallback;
  const here = 'http://here.invalid';
  // What names a host is not even parsed. The parser skips tabs and line breaks.
  const url = /^\/(?![\t\n\r]*[/\\])/.test(wanted) ? URL.parse(wanted, here) : null;
  // "/.//elsewhere" is ours to the parser, and then comes out as "//elsewhere".
  if (url?.origin !== here || url.pathname.startsWith('//')) return fallback;
  const path = url.pathname + url.search;
  return path.length > MAX_URL_LENGTH ? fallback : path;
}
