import type { OutgoingHttpHeaders } from 'node:http';
import { SAMPLE_BYTES } from '../display/charset.js';
import { FilewardenError } from '../errors.js';
import { admit } from '../http/admit.js';
import type { Visit } from '../http/visit.js';
import { isCaller } from '../model/actor.js';
import type { UpstreamClient } from '../upstream/client.js';
import { dismiss, type UpstreamConnection, usernameHeader } from '../upstream/connection.js';
import { IDENTITY_HEADER, type SignedIdentity } from '../upstream/signed-identity.js';
import { wantsAttachment } from './actions/download.js';
import { authorizePublicRoute, authorizeRoute } from './authorize.js';
import { protect } from './content-policy.js';
import { describeFile } from './headers.js';
import type { PipelineParts } from './pipeline.js';
import { checkUrl } from './request-target.js';
import { upstreamPath, upstreamQuery } from './route-table.js';
import { isText, labelText, readStart, showsStart } from './text-sample.js';
import { viewingOf } from './viewing.js';

/**
 * Answers a front server that asks whether it may send a file by itself. Only a download is ever allowed:
 * writes and listings have to pass through the gateway, which keeps the records.
 */
export async function answerForwardAuth(
  parts: PipelineParts & { upstream: UpstreamConnection; signedIdentity: SignedIdentity | undefined },
  visit: Visit,
): Promise<void> {
  const { routes, authenticator, auditBatch, origins, upstream } = parts;
  visit.door = 'forward-auth';
  const method = described(visit, 'x-original-method', 'x-forwarded-method');
  const url = described(visit, 'x-original-uri', 'x-forwarded-uri');
  checkUrl(url);
  visit.url = url;
  if (!url.startsWith(`${visit.base}/`)) throw notForTheFront();
  if (method !== 'GET' && method !== 'HEAD') throw notForTheFront();

  const match = routes.match(method, url.slice(visit.base.length));
  visit.target = match.target;
  const permit = await admit(
    parts,
    visit,
    () => authenticator.authenticate(visit),
    (caller) => authorizeRoute(parts, caller, match),
    (anonymous) => authorizePublicRoute(parts, anonymous, match),
  );
  const file = permit.access?.file;
  if (file?.kind !== 'file' || match.route.action !== 'download') {
    // This is no refusal of the caller, and stays out of the audit trail.
    visit.caller = undefined;
    throw notForTheFront();
  }

  // Present even when empty, so that a front server has something to put in place of a client's own.
  const headers: OutgoingHttpHeaders = {
    'x-forwarded-user': isCaller(permit.caller) ? usernameHeader(permit.caller.username) : '',
  };
  const path = upstreamPath(match, file);
  // Only the front server learns where a file is kept. A client has no claim to the folders above it.
  const isPlain = !parts.signedIdentity && upstream.prefix + path === match.parameters.path;
  if (origins.fromTrustedProxy(visit.req) || isPlain) {
    headers['x-filewarden-path'] = upstream.targetFor(path) + upstreamQuery(match);
  }
  // A client that held the token could show it to the file server, for a while after its right has ended.
  headers[IDENTITY_HEADER] =
    (origins.fromTrustedProxy(visit.req) && (await parts.signedIdentity?.tokenFor(permit))) || '';
  describeFile(headers, file, wantsAttachment(match.query));
  const viewing = await viewingOf(parts, { visit, match, permit });
  if (viewing.asPage && method === 'GET' && isText(headers['content-type']))
    await labelByPeeking(parts.server.onBehalfOf(permit.caller, permit.access), path, headers);
  protect(headers, viewing);
  if (method === 'GET') auditBatch.add(permit.caller, { action: 'download', file });

  // The page policy set for the gateway's own answers must not be copied onto the file.
  visit.res.removeHeader('content-security-policy');
  visit.res.removeHeader('x-frame-options');
  visit.res.writeHead(200, { ...headers, 'content-length': 0 }).end();
}

/** The bytes will not pass through us, so for a person who is about to read them we fetch their start. */
async function labelByPeeking(
  server: UpstreamClient,
  path: string,
  headers: OutgoingHttpHeaders,
): Promise<void> {
  const range = `bytes=0-${SAMPLE_BYTES - 1}`;
  // The front server will meet the same failure, and hand the request to the gateway.
  const reply = await server.request('GET', path, { headers: { range } }).catch(() => undefined);
  if (!reply) return;
  if (showsStart(reply)) {
    await new Promise<void>((resolve) => {
      reply.on('error', () => resolve());
      readStart(reply, (start, ended) => resolve(labelText(headers, reply, start, ended)));
    });
  }
  dismiss(reply);
}

/** A front server sets one of the two headers, and may pass on the client's own claim in the other. */
function described({ req }: Visit, nginxName: string, caddyName: string): string {
  const claims = new Set([
    ...(req.headersDistinct[nginxName] ?? []),
    ...(req.headersDistinct[caddyName] ?? []),
  ]);
  const [claim] = claims;
  if (claim !== undefined && claims.size === 1) return claim;
  throw new FilewardenError(
    'invalid',
    `Send the original request's ${nginxName} or ${caddyName}, with one value.`,
  );
}

function notForTheFront(): FilewardenError {
  return new FilewardenError(
    'forbidden',
    "Only a file's download can be authorized here. Send this request to the gateway.",
  );
}
