import { Router } from 'express';
import type { Authenticator } from '../http/authenticate.js';
import { html } from '../http/html.js';
import { sendPage } from '../http/page.js';
import { visitOf } from '../http/visit.js';

/** The page that starts the web interface, and its assets. */
export function appRoutes({ authenticator }: { authenticator: Authenticator }): Router {
  const router = Router();
  router.get('/-/', async (req) => {
    const visit = visitOf(req);
    const { username } = await authenticator.authenticate(visit);
    sendPage(visit, 'Filewarden', html`<p>Logged in as ${username}.</p>`);
  });
  return router;
}
