// Routes to an upstream with an API of its own, whose requests and replies pass through.
import { callerOf, fileOf } from '../../access/permit.js';
import type { Recheck } from '../../access/recheck.js';
import type { Settings } from '../../config/settings.js';
import type { Changes } from '../../db/changes.js';
import { FilewardenError } from '../../errors.js';
import type { Catalog } from '../../files/catalog.js';
import type { Journal } from '../../files/journal/journal.js';
import { authorOf } from '../../files/journal/plan.js';
import { fileById, registerCreated } from '../../files/registry.js';
import { isMultipartForm, requireUsableBody } from '../../http/upload-body.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { dismiss, readText, type Reply } from '../../upstream/connection.js';
import { ignoredWrite, isSuccess } from '../../upstream/failures.js';
import { createdRecord, splitList, usableName } from '../../upstream/id-records.js';
import { withOwnNames } from '../../upstream/unique-names.js';
import type { Forwarder } from '../forwarder.js';
import type { Relay } from '../relay.js';
import { type RenamedForm, renameFilesInForm } from '../renamed-form.js';
import { type RouteTable, upstreamPath, upstreamQuery } from '../route-table.js';
import type { Job } from './job.js';

export interface PassThroughParts {
  forwarder: Forwarder;
  relay: Relay;
  routes: RouteTable;
  catalog: Catalog;
  changes: Changes;
  journal: Journal;
  recheck: Recheck;
  settings: Settings;
}

const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];
// For a reply that we must read: whole, uncompressed, and not a 304 for a list that rights have changed since.
const READABLE_REPLY = { accept: 'application/json' };

export async function forward(parts: PassThroughParts, job: Job): Promise<void> {
  const { req } = job.visit;
  if (!parts.settings.uniqueUploadNames) return parts.relay.stream(job.visit, await send(parts, job));
  const form =
    METHODS_WITH_BODY.includes(req.method) && isMultipartForm(req) ? await renamedForm(job) : undefined;
  await passOn(parts, job, await send(parts, job, { form }));
}

/** The id that the upstream mints becomes a file that the caller owns. */
export async function register(parts: PassThroughParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  const form = parts.settings.uniqueUploadNames ? await renamedForm(job) : undefined;
  const reply = await send(parts, job, { headers: READABLE_REPLY, form });
  if (reply.statusCode !== 201) return passOn(parts, job, reply);

  const body = await readText(reply);
  const record = createdRecord(body, reply.headers.location);
  if (form?.name) record.name = usableName(form.name);
  const recorded = await parts.changes.conclude(permit.caller, (change) =>
    registerCreated(change, fileById(record), callerOf(permit).userId),
  );
  // The reply describes someone else's file, so it is not passed on.
  if (!recorded)
    throw new FilewardenError('conflict', 'The file server gave the id of a file that exists already.');

  // The upstream's own Location goes on only where it leads to the same place on the gateway.
  if (match.route.upstream !== match.route.path) delete reply.headers.location;
  visit.res.location(visit.base + parts.routes.urlOf(recorded.file.id));
  parts.relay.send(visit, reply, shown(parts, body));
}

/** Cuts the upstream's list down to the files on which the caller holds what the route needs. */
export async function filter(parts: PassThroughParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  const reply = await send(parts, job, { headers: READABLE_REPLY });
  if (reply.statusCode >= 300) return parts.relay.stream(visit, reply);

  const items = splitList(await readText(reply));
  const ids = items.flatMap(({ record }) => record?.id ?? []);
  const visible = await parts.catalog.filter(callerOf(permit), ids, match.route.needs);
  const kept = items.filter(({ record }) => record && visible.has(record.id));
  parts.relay.send(visit, reply, shown(parts, `[${kept.map((item) => item.text).join(',')}]`));
}

/** The record and its grants go once the upstream confirms. */
export async function unregister(parts: PassThroughParts, job: Job): Promise<void> {
  const { match, permit } = job;
  const file = fileOf(permit);
  // After a crash, whether the content is still there tells whether the delete went through.
  const path = upstreamPath({ ...match, route: parts.routes.contentRoute ?? match.route }, file);

  const plan = { action: 'delete', file, path, author: authorOf(callerOf(permit)) } as const;
  const reply = await parts.journal.run(plan, [permit], async (entry) => {
    await entry.beforeDecisiveStep();
    const answer = await send(parts, job);
    await requireGone(entry.server, path, answer);
    if (isSuccess(answer.statusCode) || answer.statusCode === 404) await entry.complete();
    else await entry.abandon();
    return answer;
  });
  await passOn(parts, job, reply);
}

async function send(
  { forwarder, relay, recheck, settings }: PassThroughParts,
  job: Job,
  { headers: instead, form }: { headers?: typeof READABLE_REPLY; form?: RenamedForm } = {},
): Promise<Reply> {
  const { visit, match, permit } = job;
  const { method } = visit.req;
  const headers = instead ? { ...relay.operatorHeaders(visit), ...instead } : relay.requestHeaders(visit);
  // Names can be restored only in a reply that can be read.
  if (settings.uniqueUploadNames) delete headers['accept-encoding'];
  const { reply } = await forwarder.forward(visit, {
    method,
    path: upstreamPath(match, permit.access?.file),
    query: upstreamQuery(match),
    headers,
    withBody: METHODS_WITH_BODY.includes(method),
    part: form,
    beforeLastByte: () => recheck.confirm(permit),
  });
  return reply;
}

function renamedForm({ visit }: Job): Promise<RenamedForm> {
  requireUsableBody(visit.req);
  return renameFilesInForm(visit);
}

/** Streams the reply, unless it is JSON in which users must see their own names. */
async function passOn(parts: PassThroughParts, { visit }: Job, reply: Reply): Promise<void> {
  const { statusCode, headers } = reply;
  const isRecord =
    headers['content-type']?.includes('json') && !headers['content-disposition'] && statusCode !== 206;
  if (!parts.settings.uniqueUploadNames || !isRecord || !isSuccess(statusCode) || visit.req.method === 'HEAD')
    return parts.relay.stream(visit, reply);
  parts.relay.send(visit, reply, withOwnNames(await readText(reply)));
}

function shown({ settings }: PassThroughParts, json: string): string {
  return settings.uniqueUploadNames ? withOwnNames(json) : json;
}

/** A server that takes every method for GET answers 200, and keeps the file. */
async function requireGone(server: UpstreamClient, path: string, answer: Reply): Promise<void> {
  if (answer.statusCode !== 200 || (await server.request('HEAD', path)).resume().statusCode !== 200) return;
  dismiss(answer);
  throw ignoredWrite('DELETE', answer.statusCode);
}
