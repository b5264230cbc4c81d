import { fileOf } from '../../access/permit.js';
import type { AuditBatch } from '../../audit/batch.js';
import { hasCode } from '../../errors.js';
import { typeByName } from '../../files/content.js';
import type { Locator } from '../../files/locator.js';
import { pathOf } from '../../files/placement.js';
import type { Transfers } from '../../http/transfers.js';
import { isCaller } from '../../model/actor.js';
import { holds } from '../../model/mask.js';
import type { UpstreamClient } from '../../upstream/client.js';
import type { Reply } from '../../upstream/connection.js';
import { vanished } from '../../upstream/failures.js';
import { fetchFile } from '../../upstream/fetch-file.js';
import type { Forwarder } from '../forwarder.js';
import type { Relay } from '../relay.js';
import { upstreamPath, upstreamQuery } from '../route-table.js';
import { viewingOf, type ViewingParts } from '../viewing.js';
import type { Job } from './job.js';
import { asksForArchive, asksForJson, type ListingParts, redirectToSlash, sendListing } from './listing.js';

export interface DownloadParts extends ListingParts, ViewingParts {
  forwarder: Forwarder;
  relay: Relay;
  server: UpstreamClient;
  locator: Locator;
  transfers: Transfers;
  auditBatch: AuditBatch;
}

export async function download(parts: DownloadParts, job: Job): Promise<void> {
  try {
    await send(parts, job);
  } catch (error) {
    // On a followed server a folder may have taken a file's place, or the other way round. An id never passes to it.
    const { visit, match, permit } = job;
    const file = fileOf(permit);
    const byPath =
      match.parameters.id === undefined && file.id !== (isCaller(permit.caller) && permit.caller.linkedFile);
    if (
      !hasCode(error, 'not-found') ||
      visit.res.headersSent ||
      !(await parts.locator.isOutdated(file)) ||
      !byPath
    )
      throw error;
    const access = await parts.locator.require(permit.caller, pathOf(file), permit.needs);
    const renewed = { ...permit, access };
    parts.transfers.watch(visit.res, renewed);
    await send(parts, { ...job, permit: renewed });
  }
}

async function send(parts: DownloadParts, job: Job): Promise<void> {
  const { forwarder, relay, server, auditBatch } = parts;
  const { visit, match, permit } = job;
  const { method } = visit.req;
  const file = fileOf(permit);
  if (file.kind === 'folder') return sendFolder(parts, job);
  // For a site's index page the request was admitted on its folder, and the signed identity must name the page.
  visit.permit = permit;

  const viewing = await viewingOf(parts, job);
  const ask = async (path: string): Promise<Reply> => {
    const headers = relay.requestHeaders(visit);
    // Only the server knows this file's type, and so its policy, and a 304 would not say.
    if (viewing.asPage && !file.type && !typeByName(file.name)) {
      delete headers['if-none-match'];
      delete headers['if-modified-since'];
    }
    return (await forwarder.forward(visit, { method, path, query: upstreamQuery(match), headers })).reply;
  };
  const path = upstreamPath(match, file);
  // What stands there now may not be what was granted, and a folder's index would show what is in it.
  const reply = await (file.path === null ? ask(path) : fetchFile(server, path, ask));
  if (!reply) throw vanished();
  relay.stream(visit, reply, { file, asAttachment: wantsAttachment(match.query), viewing });
  if (method === 'GET' && reply.statusCode < 300) auditBatch.add(permit.caller, { action: 'download', file });
}

/** In a site, a folder's own URL stands for its index page. Its listing is still there by id, or as JSON. */
async function sendFolder(parts: DownloadParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  const folder = fileOf(permit);
  const wantsPage =
    match.parameters.id === undefined && !asksForJson(visit.req) && !asksForArchive(match.query);
  if (!folder.site || !wantsPage) return sendListing(parts, job);
  if (redirectToSlash(visit)) return;

  const access = await parts.locator.access(permit.caller, `${pathOf(folder)}/index.html`, permit.needs);
  if (access?.file.kind === 'file' && access.file.site && holds(access.mask, permit.needs)) {
    visit.res.vary('accept');
    try {
      return await send(parts, { ...job, permit: { ...permit, access } });
    } catch (error) {
      // The page has vanished from the disk.
      if (!hasCode(error, 'not-found') || visit.res.headersSent) throw error;
    }
  }
  return sendListing(parts, job);
}

export function wantsAttachment(query: string): boolean {
  return query !== '' && new URLSearchParams(query).has('download');
}
