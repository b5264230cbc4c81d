import type { SecondStep } from '../accounts/factors/factor-logins.js';
import type { Visit } from '../http/visit.js';
import { html } from './html.js';
import { problemNotice, renderPage, sendPage } from './page.js';
import { passkeyButton } from './passkey-button.js';

const WORDING = {
  app: {
    lead: 'Enter the six digits that your authenticator app shows.',
    label: 'Code',
    lost: 'Enter one of your recovery codes above.',
  },
  passkey: {
    lead: 'Finish with your passkey, or with a recovery code.',
    label: 'Recovery code',
    lost: 'You were given recovery codes with your first passkey.',
  },
};

export function sendSecondStepPage(
  visit: Visit,
  { ticket, factors }: SecondStep,
  next: string,
  problem?: string,
): void {
  const hasApp = factors.includes('totp');
  const { lead, label, lost } = WORDING[hasApp ? 'app' : 'passkey'];
  const passkey = factors.includes('passkey') && passkeyButton(visit, { next, ticket, primary: !hasApp });
  const content = html`<form class="stack" method="post" action="${visit.base}/-/login/code">
    <div>
      <h1>One more step</h1>
      <p class="muted">${lead}</p>
    </div>
    ${problemNotice(problem)} ${!hasApp && passkey}
    <input type="hidden" name="next" value="${next}" />
    <input type="hidden" name="ticket" value="${ticket}" />
    <label class="field">
      ${label}
      <input
        name="code"
        autocomplete="one-time-code"
        autocapitalize="none"
        spellcheck="false"
        maxlength="64"
        required
        ${hasApp && 'autofocus'}
      />
    </label>
    <button class="button ${hasApp && 'primary'}">Log in</button>
    ${hasApp && passkey}
    <details class="help">
      <summary>Lost your device?</summary>
      <p>${lost} If those are gone too, ask an admin to reset your second factors.</p>
    </details>
  </form>`;
  sendPage(visit, renderPage(visit, 'One more step', content));
}
