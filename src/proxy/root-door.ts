import { hasCode } from '../errors.js';
import { isBrowserNavigation } from '../http/origins.js';
import type { Visit } from '../http/visit.js';
import { type PipelineParts, proxyRequest } from './pipeline.js';

/**
 * Serves `/` as the folder that it is on a followed server, and says whether it has. Otherwise, and for a person
 * who cannot read that folder, the address leads to the web interface.
 */
export async function serveRoot(parts: PipelineParts, visit: Visit): Promise<boolean> {
  const { method } = visit.req;
  if (method !== 'GET' && method !== 'HEAD') return false;
  if ((await parts.followedRoot.id().catch(() => null)) === null) return false;
  try {
    visit.door = 'proxy';
    await proxyRequest(parts, visit);
    return true;
  } catch (error) {
    // The route table may have no GET by path at all.
    const refused = (['not-found', 'forbidden', 'not-supported'] as const).some((code) =>
      hasCode(error, code),
    );
    if (refused && isBrowserNavigation(visit.req)) return false;
    throw error;
  }
}
