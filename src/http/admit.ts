import type { Permit } from '../access/permit.js';
import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import type { Metrics, Outcome } from './metrics.js';
import type { Origins } from './origins.js';
import type { Visit } from './visit.js';

/** The decision, as every door makes it: the proxy, links, the middleware and forward-auth. */
export async function admit(
  { origins, metrics }: { origins: Origins; metrics: Metrics },
  visit: Visit,
  authenticate: () => Promise<Caller>,
  authorize: (caller: Caller) => Promise<Permit>,
): Promise<Permit> {
  try {
    origins.refuseCrossSiteWrite(visit.req);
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
