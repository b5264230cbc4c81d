import type { Readable } from 'node:stream';
import type { Links } from '../access/links.js';
import { callerOf, type Permit } from '../access/permit.js';
import { FilewardenError } from '../errors.js';
import { type Delivery, receive, type ReceivingParts } from '../files/receiving/receive.js';
import { isBrowserNavigation } from '../http/origins.js';
import { setOwnHeaders } from '../http/own-headers.js';
import { isMultipartForm, openFormFile } from '../http/upload-body.js';
import type { Visit } from '../http/visit.js';
import { sendUploadPage } from '../pages/upload-page.js';
import { dismiss } from '../upstream/connection.js';
import { requireDone } from '../upstream/write-proof.js';
import { nameMissing, requireWholeFile } from './actions/write.js';
import type { Forwarder } from './forwarder.js';
import { strictParameters } from './request-target.js';
import type { RouteTable } from './route-table.js';

export interface UploadLinkParts extends ReceivingParts {
  links: Links;
  routes: RouteTable;
  forwarder: Forwarder;
}

/** A POST that brings no file can only bring the link's password. */
export function isUnlocking({ req }: Visit, query: string): boolean {
  return !new URLSearchParams(query).has('name') && !isMultipartForm(req);
}

/** Takes a file, or shows the page that sends one. Neither says anything of the folder. */
export async function serveUploadLink(
  parts: UploadLinkParts,
  visit: Visit,
  permit: Permit,
  query: string,
): Promise<void> {
  const { req, res } = visit;
  const link = callerOf(permit);
  let received: { name: string; size: number | null } | undefined;
  if (req.method === 'POST') {
    const delivery = await deliveryOf(parts, visit, query);
    received = { name: delivery.name, size: await receive(parts, link, delivery) };
    res.status(201);
  }

  setOwnHeaders(visit);
  if (isBrowserNavigation(req)) {
    const total = Number((await parts.links.optionsOf(link))?.max_size ?? 0);
    return sendUploadPage(visit, Math.min(total, parts.settings.maxUploadSize ?? total), received?.name);
  }
  if (received) return void res.json(received);
  throw new FilewardenError(
    'forbidden',
    'This link only takes files. POST one to it, with ?name=report.pdf.',
  );
}

async function deliveryOf({ forwarder }: UploadLinkParts, visit: Visit, query: string): Promise<Delivery> {
  const { req } = visit;
  const { 'content-length': length, 'transfer-encoding': chunked } = req.headers;
  requireWholeFile(visit);
  const given = strictParameters(query).get('name');
  const form = isMultipartForm(req) ? await openFormFile(visit) : undefined;
  const name = given ?? form?.name;
  if (name === undefined) throw nameMissing();
  const size = form || chunked ? undefined : Number(length ?? 0);
  const source: Readable = form?.stream ?? req;

  return {
    name,
    size,
    // The type goes by the name: an outsider's word could make a page of what looks like a photo.
    through: (quota) => ({
      size,
      async writeTo(server, path, { headers = {}, beforeLastByte } = {}) {
        if (source.errored) throw source.errored;
        // A pipeline would destroy the request with the quota, and so lose the answer.
        source.on('error', () => quota.destroy(cutShort(source))).pipe(quota);
        const part = { stream: quota, type: 'application/octet-stream', length: size };
        const sending = { method: 'PUT', path, headers, withBody: true, part, beforeLastByte };
        const { reply, bytesSent } = await forwarder.forward(visit, sending);
        dismiss(reply);
        await requireDone(server, { method: 'PUT', path, status: reply.statusCode, size: bytesSent });
        return bytesSent;
      },
    }),
  };
}

function cutShort({ errored }: Readable): FilewardenError {
  return errored instanceof FilewardenError
    ? errored
    : new FilewardenError('invalid', 'The upload was cut short.');
}
