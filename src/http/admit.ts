import type { Decisions } from '../access/decision.js';
import type { Permit } from '../access/permit.js';
import { FilewardenError, hasCode } from '../errors.js';
import type { Anonymous, Caller } from '../model/actor.js';
import type { Metrics, Outcome } from './metrics.js';
import type { Origins } from './origins.js';
import type { Visit } from './visit.js';

/** The decision, as every door makes it: the proxy, links, the middleware and forward-auth. */
export async function admit(
  { origins, metrics, decisions }: { origins: Origins; metrics: Metrics; decisions: Decisions },
  visit: Visit,
  authenticate: () => Promise<Caller>,
  authorize: (caller: Caller) => Promise<Permit>,
  authorizePublic?: (anonymous: Anonymous) => Promise<Permit>,
): Promise<Permit> {
  try {
    origins.refuseCrossSiteWrite(visit.req);
    const permit = await authenticate().then(authorize, (refusal: unknown) =>
      asPublic(decisions, visit, refusal, authorizePublic),
    );
    metrics.decision('allowed');
    return (visit.permit = permit);
  } catch (error) {
    metrics.decision(outcomeOf(error));
    throw error;
  }
}

/**
 * Lets a request that could not be authenticated read what is public. Whatever else it asks for, hidden or
 * absent, gets the `refusal` of its credentials.
 */
export async function asPublic<Result>(
  decisions: Decisions,
  { req, address }: Visit,
  refusal: unknown,
  work: ((anonymous: Anonymous) => Promise<Result>) | undefined,
): Promise<Result> {
  const reads = req.method === 'GET' || req.method === 'HEAD';
  if (!work || !reads || !hasCode(refusal, 'unauthenticated')) throw refusal;
  if (!(await decisions.anythingIsPublic().catch(() => false))) throw refusal;
  return work({ via: 'anonymous', address }).catch((error: unknown) => {
    throw error instanceof FilewardenError && error.status < 500 && error.code !== 'too-fast'
      ? refusal
      : error;
  });
}

function outcomeOf(error: unknown): Outcome {
  if (!(error instanceof FilewardenError) || error.status >= 500) return 'error';
  const { code } = error;
  return code === 'unauthenticated' || code === 'forbidden' || code === 'not-found' ? code : 'refused';
}
