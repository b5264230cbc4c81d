import helmet from 'helmet';
import { type Html, html } from './html.js';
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

export function renderPage({ base }: Visit, title: string, content: Html): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · Filewarden</title>
        <link rel="stylesheet" href="${base}/-/assets/style.css" />
      </head>
      <body>
        <main>
          <h1>${title}</h1>
          ${content}
        </main>
      </body>
    </html>`.markup;
}

export function sendPage(visit: Visit, title: string, content: Html): void {
  // Under no-referrer a form is posted with "Origin: null". This policy still keeps a link's secret out.
  visit.res.setHeader('referrer-policy', 'strict-origin');
  visit.res.type('html').send(renderPage(visit, title, content));
}
