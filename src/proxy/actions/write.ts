// The writes that the gateway makes itself, on a file server that stores by path.
import { z } from 'zod';
import { fileOf } from '../../access/permit.js';
import { FilewardenError } from '../../errors.js';
import type { Content } from '../../files/content.js';
import { checkPreconditions } from '../../files/preconditions.js';
import type { Terms, Writer } from '../../files/writer.js';
import { readJson } from '../../http/body.js';
import { setOwnHeaders } from '../../http/own-headers.js';
import type { Visit } from '../../http/visit.js';
import { OWNER, type PermissionNames } from '../../model/mask.js';
import { parseId, showFile, type StoredFile } from '../../model/stored-file.js';
import { isSuccess, refusedWrite } from '../../upstream/failures.js';
import type { Forwarder } from '../forwarder.js';
import type { RouteTable } from '../route-table.js';
import type { Job } from './job.js';

export interface WriteParts {
  forwarder: Forwarder;
  writer: Writer;
  names: PermissionNames;
  routes: RouteTable;
}

export const copyBody = z.strictObject({ name: z.string().optional(), folder: z.guid().nullish() });

export async function upload(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  checkPreconditions(visit.req.headers, { kind: 'missing' });
  const destination = {
    name: permit.creates ?? '',
    folder: permit.access && { id: permit.access.file.id },
    alsoNeeds: permit.needs,
  };
  sendCreated(parts, job, await parts.writer.createFile(permit.caller, destination, bodyOf(parts, job)));
}

export async function replace(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  if (permit.creates !== undefined) return upload(parts, job);
  await parts.writer.replace(permit.caller, { id: fileOf(permit).id }, bodyOf(parts, job), termsOf(job));
  sendDone(visit);
}

export async function copy(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  const { name, folder } = await readJson(visit, copyBody);
  const to = { name, folder: folder ? { id: parseId(folder) } : undefined };
  sendCreated(
    parts,
    job,
    await parts.writer.copy(permit.caller, { id: fileOf(permit).id }, to, permit.needs),
  );
}

export async function remove({ writer }: WriteParts, job: Job): Promise<void> {
  await writer.delete(job.permit.caller, { id: fileOf(job.permit).id }, termsOf(job));
  sendDone(job.visit);
}

function termsOf({ visit, permit }: Job): Terms {
  return { preconditions: visit.req.headers, needs: permit.needs };
}

function bodyOf(parts: WriteParts, { visit }: Job): Content {
  const { 'content-type': type, 'content-length': length, 'content-range': range } = visit.req.headers;
  // rclone would store the part as the whole file.
  if (range !== undefined)
    throw new FilewardenError('invalid', 'Part of a file cannot be written. Send all of it.');
  return {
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
