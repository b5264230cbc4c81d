import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { AuditBatch } from '../audit/batch.js';
import { withoutSecrets } from '../db/credential-table.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import { hasBody } from './body.js';
import type { Metrics } from './metrics.js';
import { isBrowserNavigation, type Origins } from './origins.js';
import { setOwnHeaders } from './own-headers.js';
import type { Visit } from './visit.js';

const LINGER_MS = 2000;
/** No file has a longer path. */
const LONGEST_NOTED_PATH = 2049;

export interface ProblemParts {
  origins: Origins;
  metrics: Metrics;
  auditBatch: AuditBatch;
  renderErrorPage: (visit: Visit, error: FilewardenError) => string;
}

/** Answers any failure: with a problem document, a page for a browser, or a broken connection if it is too late. */
export function sendProblem(parts: ProblemParts, visit: Visit, failure: unknown): void {
  const { req, res } = visit;
  if (res.destroyed) return;
  const error = (visit.error = explain(failure));
  note(parts, visit, error);
  if (res.headersSent) return breakOff(res);

  setOwnHeaders(visit);
  const browser = isBrowserNavigation(req) && !isDriveClient(visit);
  if (
    error.code === 'unauthenticated' &&
    browser &&
    // No login here would outweigh the word of the host or the proxy.
    !error.extra.vouched &&
    visit.door !== 'link' &&
    ['GET', 'HEAD'].includes(req.method)
  ) {
    // Traefik would resolve a relative Location against the address at which it asks us.
    const origin = visit.door === 'forward-auth' ? (parts.origins.publicUrl?.origin ?? '') : '';
    return res.redirect(302, `${origin}${visit.base}/-/login?next=${encodeURIComponent(visit.url)}`);
  }
  const body = browser
    ? parts.renderErrorPage(visit, error)
    : JSON.stringify(problemDocument(error, visit.id));
  setStatus(visit, error);
  res.setHeader('content-type', browser ? 'text/html; charset=utf-8' : 'application/problem+json');
  res.setHeader('content-length', Buffer.byteLength(body));
  if (hasBody(req) && !req.complete) answerEarly(req, res, body);
  else res.end(body);
}

export function setStatus(visit: Visit, error: FilewardenError): void {
  visit.error = error;
  visit.res.status(error.status);
  if (error.status === 401) visit.res.setHeader('www-authenticate', challenges(visit));
  visit.res.set(error.headers);
}

/** RFC 9457. */
export function problemDocument(
  { status, code, detail, extra }: FilewardenError,
  requestId?: string,
): object {
  return { type: 'about:blank', title: STATUS_CODES[status], status, code, detail, ...extra, requestId };
}

/** Resets the connection. A plain close could pass for the end of a file, and would still deliver what is buffered. */
export function breakOff(res: ServerResponse): void {
  try {
    res.socket?.resetAndDestroy();
  } catch {
    // TLS and Unix sockets cannot be reset.
  }
  res.destroy();
}

function explain(failure: unknown): FilewardenError {
  if (failure instanceof FilewardenError) return failure;
  if (failure instanceof URIError)
    return new FilewardenError('invalid', 'The URL is not valid percent-encoded UTF-8.');
  return new FilewardenError('internal', "Something went wrong. The gateway's log has the cause.", {
    cause: failure,
  });
}

function note(
  { metrics, auditBatch }: ProblemParts,
  { req, caller, target }: Visit,
  error: FilewardenError,
): void {
  if (error.code === 'upstream-failed') metrics.upstreamError('failed');
  if (error.code === 'upstream-silent') metrics.upstreamError('silent');
  if (!caller || !(error.code === 'forbidden' || error instanceof NoSuchFile)) return;
  const file = target && 'id' in target ? target : undefined;
  const path =
    target && 'path' in target
      ? withoutSecrets(target.path.slice(0, LONGEST_NOTED_PATH).toWellFormed())
      : undefined;
  // A browser asks for this by itself, whenever it shows a bare file.
  if (path === '/favicon.ico') return;
  auditBatch.add(caller, {
    action: 'refused',
    file,
    detail: { method: req.method, status: error.status, path },
  });
}

/** Basic would make a browser put up its own password box. */
function challenges(visit: Visit): string[] {
  const { req, door } = visit;
  const [bearer, basic] = ['Bearer realm="Filewarden"', 'Basic realm="Filewarden", charset="UTF-8"'];
  const agent = req.headers['user-agent'] ?? '';
  const hasBrowsersName = agent.startsWith('Mozilla/') && !agent.includes('PowerShell/');
  if ((hasBrowsersName || isBrowserNavigation(req)) && !isDriveClient(visit)) return [bearer];
  return door === 'link' ? [basic] : [bearer, basic];
}

/** Some WebDAV clients, such as KDE's, call themselves Mozilla and accept HTML. Only a browser sends one of these. */
function isDriveClient({ req: { headers }, door }: Visit): boolean {
  const sign = headers.origin ?? headers.referer ?? headers['upgrade-insecure-requests'];
  return door === 'dav' && sign === undefined && headers['sec-fetch-mode'] !== 'navigate';
}

/**
 * Answers while the client is still sending. Closing at once would reset the connection and lose the answer,
 * and reading to the end could take hours, so what arrives is discarded for a moment first.
 */
function answerEarly(req: IncomingMessage, res: ServerResponse, body: string): void {
  res.setHeader('connection', 'close');
  res.write(body);
  const timer = setTimeout(() => res.end(), LINGER_MS);
  res.on('close', () => clearTimeout(timer));
  req
    .unpipe()
    .on('end', () => res.end())
    .resume();
}
