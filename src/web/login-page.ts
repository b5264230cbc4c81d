import { html } from '../http/html.js';
import { sendPage } from '../http/page.js';
import type { Visit } from '../http/visit.js';

export interface LoginForm {
  purpose: 'login' | 'register';
  /** Where to go afterwards. */
  next: string;
  registrationOpen: boolean;
  minPasswordLength: number;
  username?: string;
  problem?: string;
}

export function sendLoginPage(visit: Visit, form: LoginForm): void {
  const { purpose, next, username, problem } = form;
  const title = purpose === 'login' ? 'Log in' : 'Create an account';
  const query = `?next=${encodeURIComponent(next)}`;
  sendPage(
    visit,
    title,
    html`<form method="post" action="${visit.base}/-/${purpose}">
        ${problem && html`<p role="alert">${problem}</p>`}
        <input type="hidden" name="next" value="${next}" />
        <label
          >Username <input name="username" value="${username}" autocomplete="username" required autofocus
        /></label>
        <label>
          Password
          <input
            name="password"
            type="password"
            autocomplete="${purpose === 'login' ? 'current' : 'new'}-password"
            required
          />
        </label>
        <button>${title}</button>
      </form>
      ${purpose === 'login' && form.registrationOpen && html`<p><a href="${visit.base}/-/register${query}">Create an account</a></p>`}`,
  );
}
