import helmet from 'helmet';
import type { Visit } from './visit.js';

const secureHeaders = helmet({
  contentSecurityPolicy: {
    useDefaults: false,
    directives: {
      defaultSrc: ["'none'"],
      scriptSrc: ["'self'"],
      styleSrc: ["'self'"],
      imgSrc: ["'self'"],
      mediaSrc: ["'self'"],
      connectSrc: ["'self'"],
      frameSrc: ["'self'"],
      formAction: ["'self'"],
      baseUri: ["'none'"],
      frameAncestors: ["'none'"],
    },
  },
  xFrameOptions: { action: 'deny' },
  // Whoever ends TLS knows whether the whole host can promise it.
  strictTransportSecurity: false,
  // Browsers log an error for these two on plain HTTP.
  crossOriginOpenerPolicy: false,
  originAgentCluster: false,
});

/** The headers of everything that the gateway itself answers. */
export function setOwnHeaders({ req, res, id }: Visit): void {
  secureHeaders(req, res, () => {});
  res.setHeader('cache-control', 'no-store');
  res.setHeader('x-request-id', id);
}
