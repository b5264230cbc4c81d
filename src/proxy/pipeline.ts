import type { Caller } from '../access/actor.js';
import type { Decisions } from '../access/decision.js';
import { FilewardenError } from '../errors.js';
import type { Authenticator } from '../http/authenticate.js';
import type { Metrics, Outcome } from '../http/metrics.js';
import type { Site } from '../http/site.js';
import type { Visit } from '../http/visit.js';
import { ACTIONS, type ActionParts } from './actions/actions.js';
import { authorizeRoute, type Permit } from './authorize.js';
import type { RouteTable } from './route-table.js';
import type { Transfers } from './transfers.js';

export interface PipelineParts extends ActionParts {
  routes: RouteTable;
  site: Site;
  authenticator: Authenticator;
  decisions: Decisions;
  transfers: Transfers;
  metrics: Metrics;
}

/** A request for a file, from start to end. Any step that throws ends it, before the file server hears of it. */
export async function proxyRequest(parts: PipelineParts, visit: Visit): Promise<void> {
  const { routes, authenticator, decisions, transfers } = parts;

  // 1. Match a route.
  const match = routes.match(visit.req.method, visit.req.url);
  visit.target = match.target;

  const permit = await admit(
    parts,
    visit,
    // 2. Authenticate.
    () => authenticator.authenticate(visit),
    // 3. Authorize.
    (caller) => authorizeRoute(decisions, caller, match),
  );

  // 4. Forward, for as long as the right lasts, and 5. record what changed.
  transfers.watch(visit.res, permit);
  await ACTIONS[match.route.action](parts, { visit, match, permit });
}

/** The decision, as every door makes it: the proxy, links, the middleware and forward-auth. */
export async function admit(
  { site, metrics }: Pick<PipelineParts, 'site' | 'metrics'>,
  visit: Visit,
  authenticate: () => Promise<Caller>,
  authorize: (caller: Caller) => Promise<Permit>,
): Promise<Permit> {
  try {
    site.refuseCrossSiteWrite(visit.req);
    const permit = await authorize(await authenticate());
    metrics.decision('allowed');
    return permit;
  } catch (error) {
    metrics.decision(outcomeOf(error));
    throw error;
  }
}

function outcomeOf(error: unknown): Outcome {
  if (!(error instanceof FilewardenError) || error.status >= 500) return 'error';
  const { code } = error;
  return code === 'unauthenticated' || code === 'forbidden' || code === 'not-found' ? code : 'refused';
}
