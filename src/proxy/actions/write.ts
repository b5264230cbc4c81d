// The writes that the gateway makes itself, on a file server that stores by path.
import { z } from 'zod';
import type { Decisions } from '../../access/decision.js';
import { EDIT, OWNER, type PermissionNames } from '../../access/mask.js';
import { parseId, showFile, type StoredFile } from '../../access/stored-file.js';
import { FilewardenError } from '../../errors.js';
import { type Content, contentOf } from '../../files/content.js';
import { checkPreconditions } from '../../files/preconditions.js';
import type { Writer } from '../../files/writer.js';
import { readJson } from '../../http/body.js';
import { setOwnHeaders } from '../../http/page.js';
import type { Visit } from '../../http/visit.js';
import { isSuccess, refusedWrite } from '../../upstream/failures.js';
import { fileOf, type Permit } from '../authorize.js';
import type { Forwarder } from '../forwarder.js';
import type { RouteTable } from '../route-table.js';
import type { Transfers } from '../transfers.js';
import type { Job } from './job.js';

export interface WriteParts {
  forwarder: Forwarder;
  writer: Writer;
  decisions: Decisions;
  names: PermissionNames;
  routes: RouteTable;
  transfers: Transfers;
}

export const copyBody = z.strictObject({ name: z.string().optional(), folder: z.guid().nullish() });

export async function upload(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  checkPreconditions(visit.req.headers, { kind: 'missing' });
  const destination = { name: permit.creates ?? '', folder: permit.holding?.file };
  sendCreated(parts, job, await parts.writer.createFile(permit.caller, destination, bodyOf(parts, job)));
}

export async function replace(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  if (permit.creates !== undefined) return upload(parts, job);
  await parts.writer.replace(permit.caller, fileOf(permit), bodyOf(parts, job), visit.req.headers);
  sendDone(visit);
}

export async function copy(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  const source = fileOf(permit);
  const { name = source.name, folder } = await readJson(visit, copyBody);
  const holding = await parts.decisions.requireCreation(
    permit.caller,
    folder ? { id: parseId(folder) } : undefined,
  );
  const content = whileAllowed(parts, contentOf(source), permit, {
    caller: permit.caller,
    needs: EDIT,
    holding,
  });
  sendCreated(
    parts,
    job,
    await parts.writer.createFile(permit.caller, { name, folder: holding?.file }, content),
  );
}

export async function remove({ writer }: WriteParts, { visit, permit }: Job): Promise<void> {
  await writer.delete(permit.caller, fileOf(permit), visit.req.headers);
  sendDone(visit);
}

/** Content is kept only if the rights that it was sent under still stand once all of it has arrived. */
function whileAllowed({ transfers }: WriteParts, content: Content, ...permits: Permit[]): Content {
  return {
    ...content,
    async writeTo(server, path, headers) {
      const size = await content.writeTo(server, path, headers);
      for (const permit of permits) await transfers.confirm(permit);
      return size;
    },
  };
}

function bodyOf(parts: WriteParts, { visit, permit }: Job): Content {
  const { 'content-type': type, 'content-length': length, 'content-range': range } = visit.req.headers;
  // rclone would store the part as the whole file.
  if (range !== undefined)
    throw new FilewardenError('invalid', 'Part of a file cannot be written. Send all of it.');
  const body: Content = {
    type,
    size: length === undefined ? undefined : Number(length),
    async writeTo(_server, path, headers) {
      const { reply, bytesSent } = await parts.forwarder.forward(visit, {
        method: 'PUT',
        path,
        headers,
        withBody: true,
      });
      if (!isSuccess(reply.resume().statusCode)) throw refusedWrite('PUT', reply.statusCode);
      return bytesSent;
    },
  };
  return whileAllowed(parts, body, permit);
}

function sendCreated({ names, routes }: WriteParts, { visit, permit }: Job, file: StoredFile): void {
  setOwnHeaders(visit);
  visit.res.status(201).location(visit.base + routes.urlOf(file.id));
  visit.res.json(showFile(file, OWNER & permit.caller.cap, names));
}

function sendDone(visit: Visit): void {
  setOwnHeaders(visit);
  visit.res.status(204).end();
}
