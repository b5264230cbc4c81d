import type { World } from './world.js';

const READS = ['GET', 'HEAD', 'OPTIONS', 'PROPFIND'];

/**
 * What `doctor` finds while the file server takes no writes. For tests of its other checks, since its rehearsal of
 * writes takes hundreds of requests.
 */
export async function findingsWhileReadOnly({ gateway, upstream }: Pick<World, 'gateway' | 'upstream'>) {
  upstream.intercept = (req, res, pass) => (READS.includes(req.method!) ? pass() : res.writeHead(403).end());
  try {
    return await gateway.doctor();
  } finally {
    upstream.intercept = undefined;
  }
}
