import { html } from '../http/html.js';
import { sendPage } from '../http/page.js';
import type { Visit } from '../http/visit.js';

export function sendLinkPasswordPage(visit: Visit, problem: string | undefined): void {
  sendPage(
    visit,
    'This link needs a password',
    html`<form method="post">
      ${problem && html`<p role="alert">${problem}</p>`}
      <label>Password <input name="password" type="password" autocomplete="off" required autofocus /></label>
      <button>Open</button>
    </form>`,
  );
}
