import { Router } from 'express';
import { assetUrl, sendAsset } from './assets.js';
import type { Authenticator } from '../http/authenticate.js';
import { html } from './html.js';
import { renderDocument, sendPage } from './page.js';
import { type Visit, visitOf } from '../http/visit.js';

/** The paths that web/shell/view.tsx shows. Any other is a plain 404. */
const VIEWS = [
  '',
  'shared',
  'shared-by-me',
  'search',
  'trash',
  'files/:id',
  'account',
  'admin/users',
  'admin/access',
  'admin/groups',
  'admin/audit',
];

/** The page that starts the web interface, and its assets. */
export function appRoutes({ authenticator }: { authenticator: Authenticator }): Router {
  return Router({ caseSensitive: true })
    .get('/-/assets/:name', async (req, _res, next) => {
      if (!(await sendAsset(visitOf(req), req.params.name))) next();
    })
    .get(
      VIEWS.map((view) => `/-/${view}`),
      async (req) => {
        const visit = visitOf(req);
        await authenticator.authenticateToEnrol(visit);
        sendPage(visit, renderShell(visit));
      },
    );
}

function renderShell(visit: Visit): string {
  return renderDocument(
    visit,
    'Files',
    html`<div id="app" data-base="${visit.base}" data-logo="${assetUrl(visit, 'icon.svg')}"></div>
      <noscript>
        <main class="state">
          <h1>Filewarden needs JavaScript here</h1>
          <p>Turn it on to browse and share. Links to files and folders work without it.</p>
        </main>
      </noscript>
      <script type="module" src="${assetUrl(visit, 'app.js')}"></script>`,
  );
}
