import { fileOf } from '../../access/permit.js';
import type { AuditBatch } from '../../audit/batch.js';
import type { Catalog } from '../../files/catalog.js';
import { isBrowserNavigation } from '../../http/origins.js';
import { setOwnHeaders } from '../../http/own-headers.js';
import type { Turns } from '../../http/turns.js';
import { sendFolderPage } from '../../pages/folder-page.js';
import { otherThanFile } from '../../upstream/client.js';
import { vanished } from '../../upstream/failures.js';
import type { Forwarder } from '../forwarder.js';
import type { Relay } from '../relay.js';
import { upstreamPath, upstreamQuery } from '../route-table.js';
import type { Job } from './job.js';

export interface DownloadParts {
  forwarder: Forwarder;
  relay: Relay;
  catalog: Catalog;
  auditBatch: AuditBatch;
  turns: Turns;
}

export async function download(
  { forwarder, relay, catalog, auditBatch, turns }: DownloadParts,
  job: Job,
): Promise<void> {
  const { visit, match, permit } = job;
  const { method } = visit.req;
  const file = fileOf(permit);
  if (file.kind === 'folder') return turns.take(permit.caller, () => list(catalog, job));

  const path = upstreamPath(match, file);
  const { reply } = await forwarder.forward(visit, {
    method,
    path,
    query: upstreamQuery(match),
    headers: relay.requestHeaders(visit),
  });
  // What stands there now is not what was granted, and a folder's redirect would show its path.
  if (file.path !== null && otherThanFile(reply)) {
    reply.resume();
    throw vanished();
  }
  relay.stream(visit, reply, { file, asAttachment: wantsAttachment(match.query) });
  if (method === 'GET' && reply.statusCode < 300) auditBatch.add(permit.caller, { action: 'download', file });
}

export function wantsAttachment(query: string): boolean {
  return query !== '' && new URLSearchParams(query).has('download');
}

/** A folder is listed from the registry. The file server's own index would show what was never adopted. */
async function list(catalog: Catalog, { visit, match, permit }: Job): Promise<void> {
  const folder = fileOf(permit);
  const query = new URLSearchParams(match.query);
  const page = await catalog.list(permit.caller, {
    folder: { id: folder.id },
    cursor: query.get('cursor') ?? undefined,
    limit: Number(query.get('limit') ?? 500),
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
