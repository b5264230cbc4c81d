import type { FilewardenError } from '../errors.js';
import { setStatus } from '../http/problems.js';
import type { Visit } from '../http/visit.js';
import { type Html, html } from './html.js';
import { icon, renderPage, sendPage } from './page.js';

/** A link, since the page's policy lets no form lead to another origin. */
export function providerButton({ base }: Visit, provider: string, next: string): Html {
  return html`<a class="button primary" href="${base}/-/login/oidc?next=${encodeURIComponent(next)}"
    >Log in with ${provider}</a
  >`;
}

export function sendRefusedLoginPage(visit: Visit, error: FilewardenError): void {
  // Only someone who was tying their account has a caller by now.
  const [title, path, onward] = visit.caller
    ? ['Not connected', 'account', 'Back to your account']
    : ['Could not log you in', 'login', 'Back to the login page'];
  const content = html`<div class="state">
    <span class="emblem">${icon(error.status >= 500 ? 'retry' : 'lock')}</span>
    <h1>${title}</h1>
    <p>${error.detail}</p>
    <a class="button primary" href="${visit.base}/-/${path}">${onward}</a>
    <small>Request ${visit.id}</small>
  </div>`;
  setStatus(visit, error);
  sendPage(visit, renderPage(visit, title, content));
}

export function sendLoginLinkPage(visit: Visit, username: string): void {
  const content = html`<form class="stack" method="post">
    <div>
      <h1>Log in as <bdi>${username}</bdi></h1>
      <p class="muted">This link works once.</p>
    </div>
    <button class="button primary">Log in</button>
  </form>`;
  sendPage(visit, renderPage(visit, 'Log in', content));
}
