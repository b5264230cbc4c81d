import type { Settings } from '../config/settings.js';
import type { Origins } from './origins.js';
import { setOwnHeaders } from './own-headers.js';
import type { Visit } from './visit.js';

const PREFLIGHT_SECONDS = 600;
/** Beyond those that a script can always read. With credentials, a browser takes no wildcard. */
const EXPOSED = [
  'accept-ranges',
  'allow',
  'content-disposition',
  'content-encoding',
  'content-range',
  'etag',
  'filewarden-remaining',
  'location',
  'preference-applied',
  'retry-after',
  'www-authenticate',
  'x-request-id',
];

interface Parts {
  settings: Settings;
  origins: Origins;
  routeFile: { responseHeaders: readonly string[] };
}

/** Lets the scripts of `corsOrigins` read whatever is answered, errors too. Says whether it has answered a preflight. */
export function allowListedOrigin({ settings, origins, routeFile }: Parts, visit: Visit): boolean {
  if (settings.corsOrigins.length === 0) return false;
  const { req, res } = visit;
  const {
    origin,
    'access-control-request-method': method,
    'access-control-request-headers': headers,
  } = req.headers;
  res.vary('origin');
  if (!origins.isListed(origin)) return false;

  res.setHeader('access-control-allow-origin', origin);
  res.setHeader('access-control-allow-credentials', 'true');
  if (req.method !== 'OPTIONS' || method === undefined) {
    res.setHeader('access-control-expose-headers', [...EXPOSED, ...routeFile.responseHeaders].join(', '));
    return false;
  }
  // The same for every path, so it tells nothing. The real request is then refused in words that its script can read.
  setOwnHeaders(visit);
  res.setHeader('access-control-allow-methods', method);
  if (headers) res.setHeader('access-control-allow-headers', headers);
  res.setHeader('access-control-max-age', PREFLIGHT_SECONDS);
  res.status(204).end();
  return true;
}
