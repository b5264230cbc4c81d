import { FilewardenError } from '../errors.js';
import type { Origins } from '../http/origins.js';
import type { Visit } from '../http/visit.js';
import { checkUrl, parseTarget } from '../proxy/request-target.js';
import type { RouteTable } from '../proxy/route-table.js';
import { escapeXml } from './xml.js';

const HELD_PREFIX = '/-/dav';
const ABSOLUTE = /^https?:\/\/([^/?#]{1,300})(.*)$/i;

export const HELD_URL = /^\/-\/dav([/?]|$)/;

/** A place under one of the two roots: the file server's own paths, or what the caller holds. */
export interface Address {
  root: 'paths' | 'held';
  /** Decoded. None for the root itself. */
  names: string[];
  trailingSlash: boolean;
  query: string;
}

export function parseAddress(url: string): Address {
  const { segments, query } = parseTarget(url);
  const root = HELD_URL.test(url) ? 'held' : 'paths';
  return {
    root,
    names: segments.slice(root === 'held' ? 2 : 0).filter(Boolean),
    trailingSlash: segments.at(-1) === '',
    query,
  };
}

/** A URL from a header, held to the same rules as that of a request. Undefined if it is under neither root. */
export function parseReference(
  { origins, routes }: { origins: Origins; routes: RouteTable },
  { req, base }: Visit,
  reference: string,
): Address | undefined {
  const [, host, path = reference] = ABSOLUTE.exec(reference) ?? [];
  // TLS may end at a proxy that we were not told about, so the scheme says nothing.
  const plain = (name = ''): string => name.toLowerCase().replace(/^https?:\/\/|:(80|443)$/g, '');
  if (
    host !== undefined &&
    ![origins.originOf(req), req.headers.host].some((own) => plain(own) === plain(host))
  )
    return undefined;
  checkUrl(path);
  if (!path.startsWith(`${base}/`)) return undefined;
  const url = path.slice(base.length);
  return HELD_URL.test(url) || routes.isPathUrl(url) ? parseAddress(url) : undefined;
}

export function parentAddress(address: Address): Address {
  return { ...address, names: address.names.slice(0, -1), trailingSlash: false };
}

/** The name that something created there would get. */
export function newNameAt({ names }: Address): string {
  const name = names.at(-1);
  if (name === undefined) throw new FilewardenError('forbidden', 'The top of the drive cannot be changed.');
  return name;
}

/** Ready for XML. A folder's ends in a slash. */
export function hrefOf(
  { base }: Visit,
  { root, names }: Pick<Address, 'root' | 'names'>,
  isFolder: boolean,
): string {
  const path = names.map((name) => `/${encodeURIComponent(name)}`).join('');
  return escapeXml(base) + (root === 'held' ? HELD_PREFIX : '') + path + (isFolder ? '/' : '');
}
