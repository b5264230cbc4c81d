import { Parser } from 'htmlparser2';
import { z } from 'zod';
import { decodeName, type Entry } from './entry.js';

const nginxEntry = z
  .object({ name: z.string(), type: z.enum(['file', 'directory', 'other']), size: z.number().optional() })
  .transform(({ name, type, size }) => ({ name, isFolder: type === 'directory', size }));

const caddyEntry = z
  .object({ name: z.string(), is_dir: z.boolean(), size: z.number() })
  .transform(({ name, is_dir, size }) => ({ name: name.replace(/\/$/, ''), isFolder: is_dir, size }));

/** nginx's `autoindex_format json`, or Caddy's `browse`. Undefined for any other document. */
export function readJsonIndex(json: string): Entry[] | undefined {
  try {
    return z
      .array(z.union([nginxEntry, caddyEntry]))
      .parse(JSON.parse(json))
      .map(({ name, isFolder, size }) => ({
        // nginx sends a name's bytes as they are, so this marks one that was not UTF-8.
        name: name.replaceAll('\uFFFD', '\uD800'),
        kind: isFolder ? 'folder' : 'file',
        size: isFolder ? null : (size ?? null),
      }));
  } catch {
    return undefined;
  }
}

/** nginx's or Apache's index page. Undefined for any other page, such as a folder's own index.html. */
export function readHtmlIndex(html: string): Entry[] | undefined {
  if (!/<title>(Index of|Directory listing (of|for)) /i.test(html) || !/<\/html>\s*$/i.test(html))
    return undefined;

  const entries = new Map<string, Entry>();
  let latest: Entry | undefined;
  new Parser({
    onopentag(tag, { href }) {
      const [, encoded, slash] = (tag === 'a' && /^(?:\.\/)?([^/?#]+)(\/)?$/.exec(href ?? '')) || [];
      // A colon before any slash makes a URL of another scheme; both servers escape it in names.
      if (encoded === undefined || encoded === '..' || /^[a-z][a-z\d+.-]*:/i.test(href ?? ''))
        return void (latest = undefined);
      latest = { name: decodeName(encoded), kind: slash ? 'folder' : 'file', size: null };
      entries.set(encoded, latest);
    },
    ontext(text) {
      // nginx follows each link with a date and, unless it rounds, the size in bytes.
      const size = /^\s+\d\d-\w{3}-\d{4} \d\d:\d\d\s+(\d+)\s*$/.exec(text)?.[1];
      if (latest?.kind === 'file' && size) latest.size = Number(size);
    },
  }).end(html);
  return [...entries.values()];
}
