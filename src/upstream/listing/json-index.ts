import { isUtf8 } from 'node:buffer';
import { parseHttpDate } from '../../model/http-date.js';
import { upstreamFailed } from '../failures.js';
import { parseJson } from '../id-records.js';
import { decodeName, type Entry, exactSize, exactTime, type FolderIndex, readGoTime } from './entry.js';
import { readJsonItems } from './json-items.js';

type Item = Record<string, unknown>;
type Row = Entry & { mayBeLink: boolean };

/**
 * Reads nginx's `autoindex_format json`, Caddy's `browse`, or npm's `serve`. Undefined for any other document.
 * @param body one character for each byte, as nginx sends a name's bytes whether or not they are UTF-8
 */
export async function readJsonIndex(body: AsyncIterable<string>): Promise<FolderIndex | undefined> {
  const listing: FolderIndex = { sure: [], unsure: [], mentioned: [] };
  let known = true;
  const rest = await readJsonItems(body, (text) => {
    const bytes = Buffer.from(text, 'latin1');
    const json = isUtf8(bytes) ? bytes.toString() : bytes.toString().replaceAll('\uFFFD', '\\ud800');
    const item = (parseJson(json) ?? {}) as Item;
    const row = caddyRow(item) ?? serveRow(item) ?? nginxRow(item);
    if (!row) return void (known = false);
    const { name, kind, size, modifiedAt, mayBeLink } = row;
    if (name === '..') return;
    (mayBeLink ? listing.unsure : listing.sure).push({
      name,
      kind,
      size: kind === 'file' ? size : null,
      modifiedAt,
    });
  });

  const document = parseJson(rest);
  if (document === undefined) throw upstreamFailed("The file server's listing is cut short.");
  const items = Array.isArray(document) ? document : servedFiles(document);
  return known && items?.every((item) => item === 0) ? listing : undefined;
}

function servedFiles(document: unknown): unknown[] | undefined {
  const { files, directory } = (document ?? {}) as Item;
  return Array.isArray(files) && typeof directory === 'string' ? files : undefined;
}

function nginxRow({ name, type, size, mtime }: Item): Row | undefined {
  if (typeof name !== 'string' || (type !== 'file' && type !== 'directory' && type !== 'other'))
    return undefined;
  return {
    name,
    kind: type === 'directory' ? 'folder' : 'file',
    size: exactSize(size),
    modifiedAt: typeof mtime === 'string' ? exactTime(parseHttpDate(mtime)) : null,
    mayBeLink: type === 'other',
  };
}

function caddyRow({ name, url, size, mod_time, is_dir, is_symlink }: Item): Row | undefined {
  if (typeof name !== 'string' || typeof is_dir !== 'boolean') return undefined;
  // Only the URL keeps bytes that are not UTF-8.
  const exact =
    name.includes('\uFFFD') && typeof url === 'string' ? decodeName(url.replace(/^\.\//, '')) : name;
  return {
    name: exact.replace(/\/$/, ''),
    kind: is_dir ? 'folder' : 'file',
    size: exactSize(size),
    modifiedAt: typeof mod_time === 'string' ? readGoTime(mod_time) : null,
    mayBeLink: is_symlink === true,
  };
}

function serveRow({ base, type, relative }: Item): Row | undefined {
  if (typeof base !== 'string' || typeof relative !== 'string') return undefined;
  const kind = type === 'file' ? 'file' : 'folder';
  return { name: base.replace(/\/$/, ''), kind, size: null, modifiedAt: null, mayBeLink: false };
}
