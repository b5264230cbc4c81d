// The only script of the login pages, which work without it.
import { type PublicKeyCredentialRequestOptionsJSON, startAuthentication } from '@simplewebauthn/browser';
import { passkeyProblem, passkeysWorkHere } from './api/passkeys.js';
import { problemFrom, unreachable } from './api/problem.js';

const button = document.querySelector<HTMLButtonElement>('#passkey');
if (button && passkeysWorkHere()) {
  button.hidden = false;
  button.addEventListener(
    'click',
    () => void logIn(button).catch((error: unknown) => complain(button, error)),
  );
}

async function logIn({ dataset }: HTMLElement): Promise<void> {
  const ticket = dataset.ticket || undefined;
  const optionsJSON = await post<PublicKeyCredentialRequestOptionsJSON>(`${dataset.url}/options`, { ticket });
  await post(`${dataset.url}`, { ticket, response: await startAuthentication({ optionsJSON }) });
  location.assign(`${dataset.next}`);
}

/** The app's own `send` would answer a 401 by going to the login page. */
async function post<Result>(url: string, body: object): Promise<Result> {
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  };
  const response = await fetch(url, init).catch(() => Promise.reject(unreachable()));
  if (!response.ok) throw problemFrom(response.status, await response.text());
  return (await response.json()) as Result;
}

function complain(below: HTMLElement, error: unknown): void {
  const template = document.querySelector<HTMLTemplateElement>('#passkey-problem');
  const notice = template?.content.firstElementChild?.cloneNode(true) as HTMLElement;
  notice.append(passkeyProblem(error).message);
  document.querySelector('.problem')?.remove();
  below.after(notice);
}
