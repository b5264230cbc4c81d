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
  readonly #corsOrigins: ReadonlySet<string>;
  readonly #trusts: ((address: string, hop: number) => boolean) | undefined;

  constructor({ publicUrl, trustedProxies, corsOrigins }: Settings) {
    this.#corsOrigins = new Set(corsOrigins);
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
    return `${secure ? 'https' : 'http'}://${this.#hostOf(req) ?? 'localhost'}`;
  }

  /** Our origin in the address bar of a browser that writes to us. For any other request, `originOf`. */
  seenByBrowser(req: Request, claimed = req.headers.origin): string {
    const page = parseOrigin(claimed);
    return page && this.#isFromOurPage(req, claimed) ? page.origin : this.originOf(req);
  }

  /** The origin that a user's passkeys and invitations are for. */
  forUsers(req: Request): string {
    return this.publicUrl?.origin ?? this.seenByBrowser(req);
  }

  /** Whether the operator has listed it in `corsOrigins`. */
  isListed(origin: string | undefined): origin is string {
    return origin !== undefined && this.#corsOrigins.has(origin);
  }

  /** Whether a request shows that a page elsewhere has made it. A page can keep that from showing. */
  isFromElsewhere(req: Request): boolean {
    const relation = req.headers['sec-fetch-site'];
    if (relation !== undefined) return relation === 'same-site' || relation === 'cross-site';
    const page = referringOrigin(req);
    return page !== undefined && !this.#isOurs(page, req);
  }

  /** Browsers say where a request comes from, and other clients say nothing, so nobody needs a CSRF token. */
  refuseCrossSiteWrite(req: Request): void {
    if (SAFE_METHODS.has(req.method)) return;
    const { origin, 'sec-fetch-site': relation } = req.headers;
    if (relation === 'none' || (relation === undefined && origin === undefined)) return;
    if (this.#isFromOurPage(req) || this.isListed(origin)) return;
    throw new FilewardenError(
      'forbidden',
      `A write that comes from another site is refused.${this.#remedy(req)}`,
    );
  }

  /** Over plain HTTP a browser sends no Sec-Fetch-Site, and only the names can be compared. */
  #isFromOurPage(req: Request, origin = req.headers.origin): boolean {
    const relation = req.headers['sec-fetch-site'];
    return relation === undefined ? this.#isOurs(origin, req) : relation === 'same-origin';
  }

  #isOurs(origin: string | undefined, req: Request): boolean {
    const page = parseOrigin(origin);
    if (!page) return false;
    // Whoever can tamper with plain HTTP must not pass for the same name under TLS.
    if (page.host === this.publicUrl?.host) return page.origin === this.publicUrl.origin;
    // Under any other name the scheme is unknown: TLS may end at a proxy that we were not told about.
    return page.host === this.#hostOf(req);
  }

  /** A proxy that hides the browser's Host makes our own pages look like another site's, and nothing tells them apart. */
  #remedy(req: Request): string {
    const page = parseOrigin(req.headers.origin)?.origin;
    if (!page) return '';
    const ours = this.originOf(req).slice(0, MAX_ORIGIN_LENGTH);
    const addresses = ` It came from ${page}, and the gateway takes its own address to be ${ours}.`;
    if (req.headers['sec-fetch-site'] !== undefined)
      return `${addresses} To trust that site, the operator can list it in the setting corsOrigins.`;
    const [there, setting] = this.publicUrl
      ? [`Use ${this.publicUrl.href} instead. `, 'change']
      : ['', 'set'];
    return `${addresses} ${there}If both lead to this gateway, the operator must ${setting} publicUrl to ${page}${this.basePath('')}, or have the proxy pass on the Host header with its port (in nginx: proxy_set_header Host $http_host).`;
  }

  #hostOf(req: Request): string | undefined {
    return this.#forwarded(req, 'host') ?? req.headers.host;
  }

  #forwarded(req: Request, what: 'host' | 'proto'): string | undefined {
    return this.fromTrustedProxy(req) ? req.get(`x-forwarded-${what}`)?.split(',')[0]?.trim() : undefined;
  }
}

function parseOrigin(origin: string | undefined): URL | undefined {
  if (origin === undefined || origin.length > MAX_ORIGIN_LENGTH || !/^https?:/.test(origin)) return undefined;
  return URL.parse(origin) ?? undefined;
}

/** The origin of the page that a request says it was made from. */
export function referringOrigin({ headers }: IncomingMessage): string | undefined {
  return /^https?:\/\/[^/]+/.exec(headers.referer ?? '')?.[0];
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
