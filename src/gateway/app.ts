import express, {
  type ErrorRequestHandler,
  type Express,
  type Request,
  type Response,
  Router,
} from 'express';
import { groupEndpoints, userEndpoints } from '../api/accounts.js';
import { browsingEndpoints } from '../api/browsing.js';
import { endpointRoutes } from '../api/endpoint.js';
import { ownFactorEndpoints, recoveryEndpoints } from '../api/factors.js';
import { fileEndpoints } from '../api/files.js';
import { loginStepRoutes } from '../api/login-steps.js';
import { loginRoutes } from '../api/login.js';
import { meEndpoints } from '../api/me.js';
import { monitoringRoutes } from '../api/monitoring.js';
import { archiveEndpoints, movingEndpoints } from '../api/moving.js';
import { openApiDocument } from '../api/openapi.js';
import { reportEndpoints } from '../api/reports.js';
import { sharingEndpoints } from '../api/sharing.js';
import { signOnRoutes, tieEndpoints } from '../api/sign-on.js';
import { jwksRoute, signingKeyEndpoints } from '../api/signing-keys.js';
import { siteEndpoints } from '../api/sites.js';
import { isForWebdav, serveWebdav } from '../dav/door.js';
import { FilewardenError } from '../errors.js';
import { allowListedOrigin } from '../http/cors.js';
import { setOwnHeaders } from '../http/own-headers.js';
import { sendProblem } from '../http/problems.js';
import { attachVisit, beginVisit, type Visit, visitOf } from '../http/visit.js';
import { appRoutes } from '../pages/app-shell.js';
import { answerForwardAuth } from '../proxy/forward-auth.js';
import { LINK_PREFIX, serveLink } from '../proxy/link-door.js';
import { proxyRequest } from '../proxy/pipeline.js';
import { checkUrl } from '../proxy/request-target.js';
import { serveRoot } from '../proxy/root-door.js';
import type { Parts } from './parts.js';

const OWN = /^\/(-\/|-?(\?|$))/;
const ROOT = /^\/(\?|$)/;
/** A front server may ask with its client's method and headers, and would take a preflight's 204 for an allow. */
const FORWARD_AUTH = /^\/-\/authorize(\?|$)/i;

/** Everything under /-/ is the gateway's own. All else goes to the pipeline. */
export function createApp(parts: Parts): Express {
  const app = express().disable('x-powered-by').disable('etag');

  app.use((req, res, next) => {
    const rest = parts.publicPrefix.restOf(req);
    if (rest === undefined) return enter(parts, req, res, next);
    parts.publicPrefix.wasKept(req, rest).then(
      (kept) => {
        if (kept) req.url = rest;
        enter(parts, req, res, next);
      },
      (error: unknown) => {
        const visit = beginVisit(parts, req, res, 'proxy');
        if (!allowListedOrigin(parts, visit)) sendProblem(parts, visit, error);
      },
    );
  });
  app.use(ownRoutes(parts));
  app.use(((error, req, _res, _next) =>
    sendProblem(parts, visitOf(req), error)) satisfies ErrorRequestHandler);
  return app;
}

/** Hands a request to its door. `next` leads to the gateway's own routes. */
function enter(parts: Parts, req: Request, res: Response, next: () => void): void {
  const door = doorFor(parts, req);
  const visit = beginVisit(parts, req, res, door);
  const fail = (error: unknown): void => sendProblem(parts, visit, error);
  try {
    if (!FORWARD_AUTH.test(req.url) && allowListedOrigin(parts, visit)) return;
    checkUrl(req.url);
  } catch (error) {
    return fail(error);
  }
  if (door === 'proxy') return void proxyRequest(parts, visit).catch(fail);
  if (door === 'dav') return void serveWebdav(parts, visit).catch(fail);
  if (door === 'link') return void serveLink(parts, visit).catch(fail);
  const toOwnRoutes = (): void => {
    attachVisit(visit);
    setOwnHeaders(visit);
    next();
  };
  if (!ROOT.test(req.url)) return toOwnRoutes();
  serveRoot(parts, visit).then((served) => served || toOwnRoutes(), fail);
}

function doorFor({ routes }: Parts, req: Request): Visit['door'] {
  if (req.url.startsWith(LINK_PREFIX)) return 'link';
  if (isForWebdav(routes, req)) return 'dav';
  return OWN.test(req.url) ? 'api' : 'proxy';
}

function ownRoutes(parts: Parts): Router {
  const endpoints = [
    meEndpoints,
    ownFactorEndpoints,
    userEndpoints,
    recoveryEndpoints,
    groupEndpoints,
    tieEndpoints,
    signingKeyEndpoints,
    fileEndpoints,
    browsingEndpoints,
    sharingEndpoints,
    reportEndpoints,
    movingEndpoints,
    archiveEndpoints,
    siteEndpoints,
  ].flatMap((list) => list(parts));
  let document: object | undefined;

  return Router({ strict: true })
    .all('/-/authorize', (req) => answerForwardAuth(parts, visitOf(req)))
    .use((req, _res, next) => {
      parts.origins.refuseCrossSiteWrite(req);
      next();
    })
    .get(['/', '/-'], (req, res) => res.redirect(302, `${visitOf(req).base}/-/`))
    .get('/-/openapi.json', (req, res) => {
      document ??= openApiDocument(endpoints, parts.routeFile.routes, parts.settings.cookieName);
      res.json({ ...document, servers: [{ url: visitOf(req).base || '/' }] });
    })
    .use(
      endpointRoutes(parts, endpoints),
      monitoringRoutes(parts),
      loginRoutes(parts),
      loginStepRoutes(parts),
      signOnRoutes(parts),
      jwksRoute(parts),
      appRoutes(parts),
    )
    .use(() => {
      throw new FilewardenError('not-found', 'There is nothing at this address.');
    });
}
