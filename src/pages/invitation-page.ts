import type { Visit } from '../http/visit.js';
import { html } from './html.js';
import { newPasswordField } from './login-page.js';
import { problemNotice, renderPage, sendPage } from './page.js';

export interface InvitationForm {
  username: string;
  /** Whether the user has a password already. */
  isReset: boolean;
  minPasswordLength: number;
  problem?: string;
}

export function sendInvitationPage(visit: Visit, form: InvitationForm): void {
  const [title, lead] = form.isReset
    ? ['Choose a new password', 'It replaces the old one, and logs you out everywhere else.']
    : ['Welcome', 'You have been given an account. Choose a password for it.'];
  const content = html`<form class="stack" method="post">
    <div>
      <h1>${title}</h1>
      <p class="muted">${lead}</p>
    </div>
    ${problemNotice(form.problem)}
    <label class="field">Username <input value="${form.username}" autocomplete="username" readonly /></label>
    ${newPasswordField(form.isReset ? 'New password' : 'Password', form.minPasswordLength)}
    <button class="button primary">Set password</button>
  </form>`;
  sendPage(visit, renderPage(visit, title, content));
}
