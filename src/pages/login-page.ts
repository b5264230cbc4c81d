import { passwordRule } from '../display/format.js';
import { type Html, html } from './html.js';
import { problemNotice, renderPage, sendPage } from './page.js';
import { passkeyButton } from './passkey-button.js';
import { providerButton } from './sign-on-pages.js';
import type { Visit } from '../http/visit.js';

export interface LoginForm {
  purpose: 'login' | 'register';
  /** Where to go afterwards. */
  next: string;
  registrationOpen: boolean;
  /** What the identity provider is called, if there is one. */
  provider?: string;
  passwordLogin: boolean;
  minPasswordLength: number;
  username?: string;
  problem?: string;
}

const WORDING = {
  login: { title: 'Log in', lead: 'Your files, and those shared with you.' },
  register: { title: 'Create an account', lead: 'Others will find you by your username.' },
};

const FORGOTTEN = html`<details class="help">
  <summary>Forgot your password?</summary>
  <p>Ask an admin for a reset link, with which you choose a new one.</p>
  <p>If you are the only admin, run <code>filewarden user invite NAME</code> on the server.</p>
</details>`;

const LOCKED_OUT = html`<details class="help">
  <summary>Cannot log in?</summary>
  <p>Passwords are turned off here. Ask an admin.</p>
  <p>If you are one, run <code>filewarden user login-link NAME</code> on the server.</p>
</details>`;

export function sendLoginPage(visit: Visit, form: LoginForm): void {
  const { purpose, next, problem, passwordLogin } = form;
  const { title, lead } = WORDING[purpose];
  const provider = purpose === 'login' && form.provider;
  const content = html`<form class="stack" method="post" action="${visit.base}/-/${purpose}">
    <div>
      <h1>${title}</h1>
      <p class="muted">${lead}</p>
    </div>
    ${problemNotice(problem)}
    <input type="hidden" name="next" value="${next}" />
    ${provider && providerButton(visit, provider, next)}
    ${provider && passwordLogin && html`<p class="muted centered">or with a password</p>`}
    ${passwordLogin && passwordLoginFields(form, !provider)}
    ${purpose === 'login' && (passwordLogin ? [passkeyButton(visit, { next }), FORGOTTEN] : LOCKED_OUT)}
    ${form.registrationOpen && otherDoor(visit, form)}
  </form>`;
  sendPage(visit, renderPage(visit, title, content));
}

function passwordLoginFields(form: LoginForm, comesFirst: boolean): Html {
  return html`<label class="field">
      Username
      <input
        name="username"
        value="${form.username}"
        autocomplete="username"
        autocapitalize="none"
        spellcheck="false"
        required
        ${comesFirst && 'autofocus'}
      />
    </label>
    ${passwordField(form)}
    <button class="button ${comesFirst && 'primary'}">${WORDING[form.purpose].title}</button>`;
}

function passwordField({ purpose, minPasswordLength }: LoginForm): Html {
  if (purpose === 'login') {
    return html`<label class="field"
      >Password <input name="password" type="password" autocomplete="current-password" required
    /></label>`;
  }
  return newPasswordField('Password', minPasswordLength);
}

export function newPasswordField(label: string, minPasswordLength: number): Html {
  return html`<div class="field">
    <label for="password">${label}</label>
    <input
      id="password"
      name="password"
      type="password"
      autocomplete="new-password"
      minlength="${minPasswordLength}"
      aria-describedby="rule"
      required
    />
    <small id="rule">${passwordRule(minPasswordLength)}</small>
  </div>`;
}

function otherDoor({ base }: Visit, { purpose, next }: LoginForm): Html {
  const [question, other] =
    purpose === 'login' ? (['New here?', 'register'] as const) : (['Have an account?', 'login'] as const);
  return html`<p class="muted centered">
    ${question} <a href="${base}/-/${other}?next=${encodeURIComponent(next)}">${WORDING[other].title}</a>
  </p>`;
}
