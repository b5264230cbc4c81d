import { randomUUID } from 'node:crypto';
import type { Request, Response } from 'express';
import type { Logger } from 'pino';
import type { Permit } from '../access/permit.js';
import type { Caller } from '../model/actor.js';
import type { Target } from '../model/stored-file.js';
import type { FilewardenError } from '../errors.js';
import { withoutSecrets } from '../db/credential-table.js';
import type { Door, Metrics } from './metrics.js';
import { closeWithConnection } from './pipelining.js';
import { MAX_URL_LENGTH, type Origins } from './origins.js';

/** What the gateway has learnt about one request so far. */
export interface Visit {
  readonly req: Request;
  readonly res: Response;
  readonly id: string;
  readonly address: string;
  /** Goes before every path of the gateway's that a client is shown. */
  readonly base: string;
  /** What the client asked for, and where it returns after logging in. */
  url: string;
  door: Door | 'api';
  caller: Caller | undefined;
  target: Target | undefined;
  permit: Permit | undefined;
  error: FilewardenError | undefined;
}

/** Starts a visit, which is logged and measured when its response closes. */
export function beginVisit(
  { origins, log, metrics }: { origins: Origins; log: Logger; metrics: Metrics },
  req: Request,
  res: Response,
  door: Visit['door'],
  mountPath = req.baseUrl,
): Visit {
  const startedAt = performance.now();
  const base = origins.basePath(mountPath);
  const visit: Visit = {
    req,
    res,
    id: randomUUID(),
    address: origins.addressOf(req),
    base,
    url: door === 'middleware' ? req.originalUrl : base + req.url,
    door,
    caller: undefined,
    target: undefined,
    permit: undefined,
    error: undefined,
  };

  closeWithConnection(res);
  res.on('close', () => {
    const ms = performance.now() - startedAt;
    const { caller, error } = visit;
    const failed = error !== undefined && error.status >= 500;
    metrics.request(visit.door, ms / 1000);
    log[failed ? 'error' : 'info'](
      {
        requestId: visit.id,
        method: req.method,
        // Queries are left out, as clients put all sorts of things in them.
        path: withoutSecrets(visit.url.slice(0, MAX_URL_LENGTH).split('?', 1)[0] ?? ''),
        status: res.headersSent ? res.statusCode : undefined,
        aborted: res.writableFinished ? undefined : true,
        ms: Math.round(ms * 10) / 10,
        user: caller?.via === 'link' ? undefined : caller?.username,
        address: visit.address,
        problem: error?.code,
        err: failed ? error : undefined,
      },
      'request',
    );
  });
  return visit;
}

const visits = new WeakMap<Request, Visit>();

/** Carries a visit through Express's router, to the gateway's own routes. */
export function attachVisit(visit: Visit): void {
  visits.set(visit.req, visit);
}

export function visitOf(req: Request): Visit {
  const visit = visits.get(req);
  if (!visit) throw new Error('The request did not enter through the gateway');
  return visit;
}
