import { readText } from '../connection.js';
import { unreachable, upstreamFailed } from '../failures.js';
import type { UpstreamClient } from '../client.js';
import { readHtmlIndex, readJsonIndex } from './directory-index.js';
import type { Entry } from './entry.js';
import { PROPFIND_BODY, readMultistatus } from './multistatus.js';

/** What the file server says that a folder holds. A listing that fails throws: it is never taken as empty. */
export async function listFolder(server: UpstreamClient, path: string): Promise<Entry[]> {
  const headers = { depth: '1', 'content-type': 'application/xml' };
  const propfind = await server.request('PROPFIND', `${path}/`, { headers, body: PROPFIND_BODY });
  if (propfind.statusCode === 207) {
    return readMultistatus(propfind.setEncoding('utf8')).catch((error: unknown) =>
      Promise.reject(unreachable(error)),
    );
  }
  propfind.resume();

  const index = await server.request('GET', `${path}/`, {
    headers: { accept: 'application/json, text/html' },
  });
  const body = await readText(index);
  // A generated index has no ranges or ETag to offer. One that does is a stored page, whatever it looks like.
  const generated = index.statusCode === 200 && !index.headers['accept-ranges'] && !index.headers.etag;
  const entries = generated ? (readJsonIndex(body) ?? readHtmlIndex(body)) : undefined;
  if (entries) return entries;

  const got = index.statusCode === 200 ? 'a page that is no directory index' : index.statusCode;
  throw upstreamFailed(
    `The file server cannot list the folder: PROPFIND gave ${propfind.statusCode}, and GET gave ${got}.`,
  );
}
