// The ETag, size and date that GET would give for each file of a folder, at a cost that does not grow with it.
import { parseHttpDate } from '../model/http-date.js';
import type { UpstreamClient } from './client.js';
import { dismiss, type Reply } from './connection.js';
import { decodeName, exactSize, exactTime } from './listing/entry.js';
import { readIndex } from './listing/index-page.js';
import { appendText, readMarkup } from './listing/markup.js';

const QUESTION =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><getetag/><getcontentlength/><getlastmodified/></prop></propfind>';

export interface Version {
  etag: string | undefined;
  size: number | null;
  modifiedAt: number | null;
}

/** By name. It says nothing of what exists: a server leaves names out, and may not list at all. */
export async function readVersions(
  server: UpstreamClient,
  folder: string,
  wanted: string,
): Promise<Map<string, Version>> {
  const versions = await list(server, folder);
  if (versions.get(wanted)?.etag !== undefined) return versions;

  // nginx lists no tags, but makes them of the date and the size. One file shows whether this server does.
  const sample = await readVersion(server, `${folder}/${wanted}`);
  if (sample?.etag === undefined || sample.etag !== nginxTag(sample)) return versions;
  for (const version of versions.values()) version.etag ??= nginxTag(version);
  return versions;
}

/** Undefined if no file is there. */
export async function readVersion(server: UpstreamClient, path: string): Promise<Version | undefined> {
  const found = await server.stat(path);
  return found.kind === 'file'
    ? { etag: found.etag, size: found.size, modifiedAt: exactTime(found.modifiedAt) }
    : undefined;
}

export function nginxTag({ modifiedAt, size }: Omit<Version, 'etag'>): string | undefined {
  return modifiedAt === null || size === null
    ? undefined
    : `"${(modifiedAt / 1000).toString(16)}-${size.toString(16)}"`;
}

async function list(server: UpstreamClient, folder: string): Promise<Map<string, Version>> {
  const headers = { depth: '1', 'content-type': 'application/xml' };
  const reply = await server.request('PROPFIND', `${folder}/`, { headers, body: QUESTION });
  if (reply.statusCode === 207) return readMembers(reply);
  dismiss(reply);
  const { sure, unsure } = await readIndex(server, folder, reply.statusCode);
  return new Map(
    [...sure, ...unsure].map(({ name, size, modifiedAt }) => [name, { etag: undefined, size, modifiedAt }]),
  );
}

async function readMembers(reply: Reply): Promise<Map<string, Version>> {
  const versions = new Map<string, Version>();
  let version: Version = { etag: undefined, size: null, modifiedAt: null };
  let [href, text] = ['', ''];
  await readMarkup(reply.setEncoding('utf8'), 'xml', {
    open() {
      text = '';
    },
    text(more) {
      text = appendText(text, more);
    },
    close(tag) {
      const name = tag.slice(tag.indexOf(':') + 1);
      if (name === 'href') href ||= text.trim();
      else if (name === 'getetag') version.etag ??= text.trim() || undefined;
      else if (name === 'getcontentlength') version.size ??= exactSize(text.trim());
      else if (name === 'getlastmodified') version.modifiedAt ??= exactTime(parseHttpDate(text.trim()));
      else if (name === 'response') {
        // A folder's URL ends in a slash, and so gives the empty name.
        versions.set(decodeName(href.slice(href.lastIndexOf('/') + 1)), version);
        [href, version] = ['', { etag: undefined, size: null, modifiedAt: null }];
      }
    },
  });
  return versions;
}
