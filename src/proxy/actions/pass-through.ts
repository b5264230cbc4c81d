// Routes to an upstream with an API of its own, whose requests and replies pass through.
import { callerOf, fileOf } from '../../access/permit.js';
import type { Recheck } from '../../access/recheck.js';
import type { Changes } from '../../db/changes.js';
import { FilewardenError } from '../../errors.js';
import type { Catalog } from '../../files/catalog.js';
import type { Journal } from '../../files/journal/journal.js';
import { authorOf } from '../../files/journal/plan.js';
import { fileById, registerCreated } from '../../files/registry.js';
import { isUuid } from '../../model/stored-file.js';
import { readText, type Reply } from '../../upstream/connection.js';
import { isSuccess, upstreamFailed } from '../../upstream/failures.js';
import { parseJson, readIdRecord, splitList } from '../../upstream/id-records.js';
import type { Forwarder } from '../forwarder.js';
import type { Relay } from '../relay.js';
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
}

const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];
// For a reply that we must read: whole, uncompressed, and not a 304 for a list that rights have changed since.
const READABLE_REPLY = { accept: 'application/json' };

export async function forward(parts: PassThroughParts, job: Job): Promise<void> {
  parts.relay.stream(job.visit, await send(parts, job));
}

/** The id that the upstream mints becomes a file that the caller owns. */
export async function register(parts: PassThroughParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  const reply = await send(parts, job, READABLE_REPLY);
  if (reply.statusCode !== 201) return parts.relay.stream(visit, reply);

  const body = await readText(reply);
  const record = readIdRecord(parseJson(body)) ?? readIdRecord({ id: idInLocation(reply.headers.location) });
  if (!record) throw upstreamFailed("The file server's reply names no UUID for the new file.");
  const recorded = await parts.changes.conclude(permit.caller, (change) =>
    registerCreated(change, fileById(record), callerOf(permit).userId),
  );
  // The reply describes someone else's file, so it is not passed on.
  if (!recorded)
    throw new FilewardenError('conflict', 'The file server gave the id of a file that exists already.');

  // The upstream's own Location goes on only where it leads to the same place on the gateway.
  if (match.route.upstream !== match.route.path) delete reply.headers.location;
  visit.res.location(visit.base + parts.routes.urlOf(recorded.file.id));
  parts.relay.send(visit, reply, body);
}

/** Cuts the upstream's list down to the files on which the caller holds what the route needs. */
export async function filter(parts: PassThroughParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  const reply = await send(parts, job, READABLE_REPLY);
  if (reply.statusCode >= 300) return parts.relay.stream(visit, reply);

  const items = splitList(await readText(reply));
  const ids = items.flatMap(({ record }) => record?.id ?? []);
  const visible = await parts.catalog.filter(callerOf(permit), ids, match.route.needs);
  const kept = items.filter(({ record }) => record && visible.has(record.id));
  parts.relay.send(visit, reply, `[${kept.map((item) => item.text).join(',')}]`);
}

/** The record and its grants go once the upstream confirms. */
export async function unregister(parts: PassThroughParts, job: Job): Promise<void> {
  const { visit, match, permit } = job;
  const file = fileOf(permit);
  // After a crash, whether the content is still there tells whether the delete went through.
  const path = upstreamPath({ ...match, route: parts.routes.contentRoute ?? match.route }, file);

  const plan = { action: 'delete', file, path, author: authorOf(callerOf(permit)) } as const;
  const reply = await parts.journal.run(plan, [permit], async (entry) => {
    await entry.beforeDecisiveStep();
    const answer = await send(parts, job);
    if (isSuccess(answer.statusCode) || answer.statusCode === 404) await entry.complete();
    else await entry.abandon();
    return answer;
  });
  parts.relay.stream(visit, reply);
}

async function send(
  { forwarder, relay, recheck }: PassThroughParts,
  job: Job,
  instead?: typeof READABLE_REPLY,
): Promise<Reply> {
  const { visit, match, permit } = job;
  const { method } = visit.req;
  const { reply } = await forwarder.forward(visit, {
    method,
    path: upstreamPath(match, permit.access?.file),
    query: upstreamQuery(match),
    headers: instead ? { ...relay.operatorHeaders(visit), ...instead } : relay.requestHeaders(visit),
    withBody: METHODS_WITH_BODY.includes(method),
    beforeLastByte: () => recheck.confirm(permit),
  });
  return reply;
}

function idInLocation(location = ''): string | undefined {
  return location.split(/[?#]/, 1)[0]?.split('/').findLast(isUuid);
}
