// What a browser may do with a file. docs/sites.md gives the reasons, and the limits.
import type { OutgoingHttpHeaders } from 'node:http';

/** The terms on which one response is shown. */
export interface Viewing {
  /** Its scripts run: it lies in a site, or all content is trusted. */
  trusted: boolean;
  /** A browser is about to show it as a page, or in a frame. */
  asPage: boolean;
  /** Pages elsewhere may show it. Whether it loads would otherwise tell them what the viewer can read. */
  embeddable: boolean;
  /** For a page that is not trusted: the encoded path of the folder that it may load from, with its end slash. */
  loadsFrom?: string;
}

const CANNOT_RUN_SCRIPT =
  /^((image|audio|video)\/(?![\w.+-]*xml)[\w.+-]+|application\/pdf|text\/plain)(; ?charset=[\w-]+)?$/i;

export function canRunScript(type: string | undefined): boolean {
  return !CANNOT_RUN_SCRIPT.test(type ?? '');
}

/** Keeps a response out of shared caches, and its content from acting as its viewer. */
export function protect(
  headers: OutgoingHttpHeaders,
  viewing: Viewing,
  type = headers['content-type']?.toString(),
): void {
  headers['cache-control'] = 'private, no-cache';
  headers['x-content-type-options'] = 'nosniff';
  headers['referrer-policy'] = 'no-referrer';
  headers['cross-origin-resource-policy'] = viewing.embeddable ? 'cross-origin' : 'same-origin';
  if (!viewing.embeddable) headers['x-frame-options'] = 'SAMEORIGIN';
  if (!canRunScript(type)) return;

  if (viewing.asPage) {
    // Even where it forbids nothing: a 304 can replace the policy that a browser has stored, but not remove it.
    const framing = `frame-ancestors ${viewing.embeddable ? '*' : "'self'"}`;
    headers['content-security-policy'] = viewing.trusted
      ? framing
      : `${confinement(viewing.loadsFrom)}; ${framing}`;
  } else if (!viewing.trusted) {
    headers['content-security-policy'] = 'sandbox';
  }
}

/** The sandbox stops scripts, forms, pop-ups and refreshes. Only with its own origin does a page send the cookie. */
function confinement(folder: string | undefined): string {
  const [origin, self] = folder === undefined ? ['', ''] : [' allow-same-origin', " 'self'"];
  const policy = [
    `sandbox allow-downloads${origin}`,
    "default-src 'none'",
    `style-src 'unsafe-inline' data:${self}`,
    ...['img', 'font', 'media'].map((kind) => `${kind}-src data:${self}`),
    "form-action 'none'",
  ].join('; ');
  // A load must pass both policies. Behind a proxy we may not know our own name, so the second names only the path.
  return folder === undefined
    ? policy
    : `${policy}, default-src 'unsafe-inline' data: http://*:*${folder} https://*:*${folder}`;
}
