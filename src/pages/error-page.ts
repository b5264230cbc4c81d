import type { ErrorCode, FilewardenError } from '../errors.js';
import type { IconName } from '../display/icons.js';
import { html } from './html.js';
import { icon, renderPage } from './page.js';
import type { Visit } from '../http/visit.js';

type Wording = readonly [symbol: IconName, title: string, advice: string];

const UNAVAILABLE: Wording = ['retry', 'Service unavailable', 'Reload the page in a moment.'];
const UNEXPECTED: Wording = ['alert', 'That did not work', 'Go back and try again.'];
const LACKING: Wording = ['lock', 'Not allowed', 'Ask an owner for the permission that you need.'];
const DEAD_LINK: Wording = ['link', 'Not found', 'Check that you have the whole link, or ask for a new one.'];

const WORDING: Partial<Record<ErrorCode, Wording>> = {
  'not-found': ['search', 'Not found', 'Check the address, or ask its owner to share it with you.'],
  forbidden: ['lock', 'Not allowed', ''],
  expired: ['clock', 'Link expired', 'Ask whoever sent it for a new one.'],
  'too-fast': ['clock', 'Too many attempts', 'Wait a little, then try again.'],
  unavailable: UNAVAILABLE,
  'upstream-failed': UNAVAILABLE,
  'upstream-silent': UNAVAILABLE,
};

function wordingOf({ code, extra }: FilewardenError, byLink: boolean): Wording {
  if (byLink && code === 'not-found') return DEAD_LINK;
  // An owner can help with no other refusal.
  return 'missing' in extra ? LACKING : (WORDING[code] ?? UNEXPECTED);
}

export function renderErrorPage(visit: Visit, error: FilewardenError): string {
  // Whoever opens a link may have no account, and so no files to go to.
  const byLink = visit.door === 'link';
  const [symbol, title, advice] = wordingOf(error, byLink);
  const canReload = error.status >= 500 && visit.req.method === 'GET';
  const onward = canReload
    ? html`<a class="button primary" href="">Try again</a>`
    : !byLink && html`<a class="button primary" href="${visit.base}/-/">Go to your files</a>`;
  return renderPage(
    visit,
    title,
    html`<div class="state">
      <span class="emblem">${icon(symbol)}</span>
      <h1>${title}</h1>
      <p>${error.detail} ${advice}</p>
      ${onward}
      <small>Request ${visit.id}</small>
    </div>`,
  );
}
