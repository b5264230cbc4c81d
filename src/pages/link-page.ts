import { html } from './html.js';
import { icon, problemNotice, renderPage, sendPage } from './page.js';
import type { Visit } from '../http/visit.js';

const TITLE = 'This link needs a password';

export function sendLinkPasswordPage(visit: Visit, problem: string | undefined): void {
  const content = html`<form class="stack" method="post">
    <span class="emblem">${icon('lock')}</span>
    <div>
      <h1>${TITLE}</h1>
      <p class="muted">Ask whoever sent you the link.</p>
    </div>
    ${problemNotice(problem)}
    <label class="field"
      >Password <input name="password" type="password" autocomplete="off" required autofocus
    /></label>
    <button class="button primary">Open</button>
  </form>`;
  sendPage(visit, renderPage(visit, TITLE, content));
}
