import { admit } from '../http/admit.js';
import type { Authenticator } from '../http/authenticate.js';
import type { Metrics } from '../http/metrics.js';
import type { Origins } from '../http/origins.js';
import type { Transfers } from '../http/transfers.js';
import type { Visit } from '../http/visit.js';
import { type ActionParts, ACTIONS } from './actions/actions.js';
import { type AuthorizeParts, authorizePublicRoute, authorizeRoute } from './authorize.js';
import type { RouteTable } from './route-table.js';

export interface PipelineParts extends ActionParts, AuthorizeParts {
  routes: RouteTable;
  origins: Origins;
  authenticator: Authenticator;
  transfers: Transfers;
  metrics: Metrics;
}

/** A request for a file, from start to end. Any step that throws ends it, before the file server hears of it. */
export async function proxyRequest(parts: PipelineParts, visit: Visit): Promise<void> {
  const { routes, authenticator, transfers } = parts;

  // 1. Match a route.
  const match = routes.match(visit.req.method, visit.req.url);
  visit.target = match.target;

  const permit = await admit(
    parts,
    visit,
    // 2. Authenticate.
    () => authenticator.authenticate(visit),
    // 3. Authorize.
    (caller) => authorizeRoute(parts, caller, match),
    (anonymous) => authorizePublicRoute(parts, anonymous, match),
  );

  // 4. Forward, for as long as the right lasts, and 5. record what changed.
  transfers.watch(visit.res, permit);
  await ACTIONS[match.route.action](parts, { visit, match, permit });
}
