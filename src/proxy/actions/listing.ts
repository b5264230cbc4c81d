import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fileOf } from '../../access/permit.js';
import { MAX_PAGE_SIZE } from '../../db/paging.js';
import type { Archiver } from '../../files/archive.js';
import type { Catalog } from '../../files/catalog.js';
import type { FollowedRoot } from '../../files/follow/followed-root.js';
import { isBrowserNavigation } from '../../http/origins.js';
import { setOwnHeaders } from '../../http/own-headers.js';
import { sendArchive } from '../../http/send-archive.js';
import type { Transfers } from '../../http/transfers.js';
import type { Turns } from '../../db/turns.js';
import type { Visit } from '../../http/visit.js';
import type { FileRecord, Page } from '../../model/records.js';
import { sendFolderPage } from '../../pages/folder-page.js';
import { PLAIN_INDEX_END, plainIndexHead, plainIndexRows } from '../../pages/plain-index.js';
import type { Job } from './job.js';

export interface ListingParts {
  catalog: Catalog;
  followedRoot: FollowedRoot;
  turns: Turns;
  archiver: Archiver;
  transfers: Transfers;
}

/** A folder is listed from the registry. The file server's own index would show what the caller may not see. */
export async function sendListing(parts: ListingParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  if (asksForArchive(match.query)) {
    const archive = await parts.turns.take(permit.caller, () =>
      parts.archiver.prepare(permit.caller, [{ id: fileOf(permit).id }]),
    );
    return sendArchive(parts.transfers, visit, archive);
  }
  const plain = match.parameters.id === undefined && wantsPlainIndex(visit.req);
  if (plain && (await parts.followedRoot.covers(fileOf(permit)))) return sendPlainIndex(parts, job);
  return parts.turns.take(permit.caller, () => sendOnePage(parts, job));
}

/** Download tools get what a bare server would give them. A person's browser gets the gateway's own page. */
function wantsPlainIndex(req: IncomingMessage): boolean {
  const { accept = '', 'user-agent': agent = '', 'sec-fetch-mode': mode } = req.headers;
  const isPerson = mode === 'navigate' || (accept.includes('text/html') && agent.startsWith('Mozilla/'));
  return !isPerson && !asksForJson(req);
}

export function asksForArchive(query: string): boolean {
  return new URLSearchParams(query).has('archive');
}

export function asksForJson({ headers }: IncomingMessage): boolean {
  return headers.accept?.toLowerCase().includes('application/json') ?? false;
}

/** The links in an index are relative, so its URL must end in a slash. Says whether it has redirected. */
export function redirectToSlash(visit: Visit): boolean {
  const [path = ''] = visit.url.split('?', 1);
  if (path.endsWith('/')) return false;
  setOwnHeaders(visit);
  visit.res.vary('accept').redirect(301, `${path}/${visit.url.slice(path.length)}`);
  return true;
}

async function sendPlainIndex({ catalog, turns }: ListingParts, { visit, permit }: Job): Promise<void> {
  const { req, res } = visit;
  const folder = fileOf(permit);
  const pageAfter = (cursor?: string): Promise<Page<FileRecord>> =>
    turns.take(permit.caller, () =>
      catalog.list(permit.caller, { folder: { id: folder.id }, cursor, limit: MAX_PAGE_SIZE }),
    );
  let page = await pageAfter();

  if (redirectToSlash(visit)) return;
  setOwnHeaders(visit);
  res.vary('accept').type('html');
  if (req.method === 'HEAD') return void res.end();

  async function* parts(): AsyncGenerator<string> {
    yield plainIndexHead(folder.name) + plainIndexRows(page.items);
    while (page.next) yield plainIndexRows((page = await pageAfter(page.next)).items);
    yield PLAIN_INDEX_END;
  }
  // If a later page fails, the connection breaks, so that no short index looks whole.
  await pipeline(Readable.from(parts(), { highWaterMark: 1 }), res);
}

async function sendOnePage({ catalog }: ListingParts, { visit, match, permit }: Job): Promise<void> {
  const folder = fileOf(permit);
  const query = new URLSearchParams(match.query);
  const page = await catalog.list(permit.caller, {
    folder: { id: folder.id },
    cursor: query.get('cursor') ?? undefined,
    limit: Number(query.get('limit') ?? 500),
    sort: isBrowserNavigation(visit.req) ? 'natural' : undefined,
  });

  const here = visit.url.split('?', 1)[0]?.replace(/\/$/, '');
  const items = page.items.map((item) => {
    const url = match.parameters.id
      ? visit.base + match.route.path.replace('{id}', item.id)
      : `${here}/${encodeURIComponent(item.name)}${item.kind === 'folder' ? '/' : ''}`;
    return { ...item, url };
  });
  setOwnHeaders(visit);
  if (isBrowserNavigation(visit.req))
    sendFolderPage(visit, await catalog.details(permit.caller, { id: folder.id }), {
      items,
      next: page.next,
    });
  else visit.res.json({ items, next: page.next });
}
