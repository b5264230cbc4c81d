// What PROPFIND says about one file or folder.
import { typeByName } from '../files/content.js';
import type { Elements } from '../files/properties.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Version } from '../upstream/versions.js';
import { SUPPORTED_LOCKS } from './lock-xml.js';
import { propstat, response } from './xml-body.js';
import { DAV, emptyElement, escapeXml, keyOf } from './xml.js';

export type Described = Pick<
  StoredFile,
  'id' | 'kind' | 'path' | 'lineage' | 'size' | 'type' | 'createdAt' | 'updatedAt'
>;

export interface Resource {
  href: string;
  name: string;
  kind: StoredFile['kind'];
  /** Missing for a root that is no folder, and for what the caller may not read. */
  file?: Described;
  version?: Version;
  /** As XML. Undefined where nothing can be locked. */
  activeLocks?: string;
  custom?: Elements;
}

export interface Question {
  /** Whether every property is wanted, beside those in `keys`. */
  all: boolean;
  namesOnly: boolean;
  keys: string[];
}

/** Each gives XML, or undefined if the resource has no such property. */
const LIVE: Record<string, (resource: Resource) => string | undefined> = {
  resourcetype: ({ kind }) => (kind === 'folder' ? '<D:collection/>' : ''),
  displayname: ({ name }) => escapeXml(name),
  creationdate: ({ file }) => file && new Date(file.createdAt).toISOString().replace(/\.\d+/, ''),
  getlastmodified: ({ file, version }) =>
    file && new Date(version?.modifiedAt ?? file.updatedAt).toUTCString(),
  getcontentlength: ({ file, version }) =>
    file?.kind === 'file' ? (version?.size ?? file.size)?.toString() : undefined,
  getcontenttype: ({ file, name }) =>
    file?.kind === 'file'
      ? escapeXml(file.type ?? typeByName(name) ?? 'application/octet-stream')
      : undefined,
  getetag: ({ version }) => version?.etag && escapeXml(version.etag),
  supportedlock: ({ activeLocks }) => (activeLocks === undefined ? '' : SUPPORTED_LOCKS),
  lockdiscovery: ({ activeLocks }) => activeLocks ?? '',
};
const LIVE_BY_KEY = new Map(
  Object.entries(LIVE).map(([local, read]) => [keyOf({ uri: DAV, local }), { local, read }]),
);

/** What the gateway works out itself. A client may store a display name of its own. */
export function isProtected(key: string): boolean {
  return key !== `{${DAV}}displayname` && (LIVE_BY_KEY.has(key) || key.startsWith(`{${DAV}}quota-`));
}

export function asksFor({ all, keys }: Question, ...locals: string[]): boolean {
  return all || locals.some((local) => keys.includes(keyOf({ uri: DAV, local })));
}

export function describe(resource: Resource, { all, namesOnly, keys }: Question): string {
  const { custom } = resource;
  let [found, missing] = ['', ''];
  for (const key of all ? new Set([...LIVE_BY_KEY.keys(), ...Object.keys(custom ?? {}), ...keys]) : keys) {
    const element = custom?.[key] ?? liveElement(resource, key);
    if (element !== undefined) found += namesOnly ? emptyElement(key) : element;
    else if (!all || keys.includes(key)) missing += emptyElement(key);
  }
  return response(
    resource.href,
    (found || !missing ? propstat(200, found) : '') + (missing && propstat(404, missing)),
  );
}

function liveElement(resource: Resource, key: string): string | undefined {
  const live = LIVE_BY_KEY.get(key);
  const value = live?.read(resource);
  if (!live || value === undefined) return undefined;
  return value === '' ? `<D:${live.local}/>` : `<D:${live.local}>${value}</D:${live.local}>`;
}
