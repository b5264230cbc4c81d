// The writes that the gateway makes itself, on a file server that stores by path.
import { z } from 'zod';
import type { Access } from '../../access/decision.js';
import { callerOf, fileOf } from '../../access/permit.js';
import { FilewardenError } from '../../errors.js';
import { type Content, typeByName } from '../../files/content.js';
import type { Copier } from '../../files/copier.js';
import { checkPreconditions } from '../../files/preconditions.js';
import type { Terms, Writer } from '../../files/writer.js';
import { readJson } from '../../http/body.js';
import { setOwnHeaders } from '../../http/own-headers.js';
import { isMultipartForm, openFormFile, requireUsableBody } from '../../http/upload-body.js';
import type { Visit } from '../../http/visit.js';
import type { PermissionNames } from '../../model/mask.js';
import { parseId, showFile } from '../../model/stored-file.js';
import { dismiss } from '../../upstream/connection.js';
import { requireDone } from '../../upstream/write-proof.js';
import type { Forwarder } from '../forwarder.js';
import type { RouteTable } from '../route-table.js';
import type { Job } from './job.js';

export interface WriteParts {
  forwarder: Forwarder;
  writer: Writer;
  copier: Copier;
  names: PermissionNames;
  routes: RouteTable;
}

export const copyBody = z.strictObject({ name: z.string().optional(), folder: z.guid().nullish() });

export async function upload(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  checkPreconditions(visit.req.headers, { kind: 'missing' });
  const { content, formName } = await bodyOf(parts, job);
  const name = permit.creates?.name ?? formName;
  if (name === undefined) throw nameMissing();
  const destination = {
    name,
    folder: permit.access && { id: permit.access.file.id },
    alsoNeeds: permit.needs,
  };
  sendCreated(parts, job, await parts.writer.createFile(callerOf(permit), destination, content));
}

export async function replace(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  if (permit.creates) return upload(parts, job);
  const { content } = await bodyOf(parts, job);
  await parts.writer.replace(callerOf(permit), { id: fileOf(permit).id }, content, termsOf(job));
  sendDone(visit);
}

export async function copy(parts: WriteParts, job: Job): Promise<void> {
  const { visit, permit } = job;
  const { name, folder } = await readJson(visit, copyBody);
  const to = { name, folder: folder ? { id: parseId(folder) } : undefined };
  sendCreated(
    parts,
    job,
    await parts.copier.copy(callerOf(permit), { id: fileOf(permit).id }, to, permit.needs),
  );
}

export async function remove({ writer }: WriteParts, job: Job): Promise<void> {
  await writer.delete(callerOf(job.permit), { id: fileOf(job.permit).id }, termsOf(job));
  sendDone(job.visit);
}

function termsOf({ visit, permit }: Job): Terms {
  return { preconditions: visit.req.headers, needs: permit.needs };
}

export function nameMissing(): FilewardenError {
  return new FilewardenError('invalid', 'Give the file a name, as in ?name=report.pdf.');
}

export function requireWholeFile({ req }: Visit): void {
  // rclone would store the part as the whole file.
  if (req.headers['content-range'] !== undefined)
    throw new FilewardenError('invalid', 'Part of a file cannot be written. Send all of it.');
  requireUsableBody(req);
}

/** The request's body or, if that is a form, the file in it. */
async function bodyOf(
  { forwarder }: WriteParts,
  { visit }: Job,
): Promise<{ content: Content; formName?: string }> {
  const length = visit.req.headers['content-length'];
  requireWholeFile(visit);
  const part = isMultipartForm(visit.req) ? await openFormFile(visit) : undefined;

  const content: Content = {
    // A part that declares no type counts as text/plain, so there the name says more.
    type: part
      ? (part.type === 'text/plain' && typeByName(part.name ?? '')) || part.type
      : declaredType(visit),
    size: part || length === undefined ? undefined : Number(length),
    async writeTo(server, path, { headers = {}, beforeLastByte } = {}) {
      if (part?.stream.errored) throw part.stream.errored;
      const { reply, bytesSent } = await forwarder.forward(visit, {
        method: 'PUT',
        path,
        headers,
        withBody: true,
        part,
        beforeLastByte,
      });
      dismiss(reply);
      await requireDone(server, { method: 'PUT', path, status: reply.statusCode, size: bytesSent });
      return bytesSent;
    },
  };
  return { content, formName: part?.name };
}

/** Office calls all that it sends XML, and a document would then no longer open as one. */
function declaredType({ req: { headers } }: Visit): string | undefined {
  const { 'content-type': type, 'user-agent': agent } = headers;
  return agent?.startsWith('Microsoft Office') && type?.startsWith('text/xml') ? undefined : type;
}

function sendCreated({ names, routes }: WriteParts, { visit }: Job, { file, mask }: Access): void {
  setOwnHeaders(visit);
  visit.res.status(201).location(visit.base + routes.urlOf(file.id));
  visit.res.json(showFile(file, mask, names));
}

function sendDone(visit: Visit): void {
  setOwnHeaders(visit);
  visit.res.status(204).end();
}
