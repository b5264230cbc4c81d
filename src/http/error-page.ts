import type { ErrorCode, FilewardenError } from '../errors.js';
import { html } from './html.js';
import { renderPage } from './page.js';
import type { Visit } from './visit.js';

const UNAVAILABLE = ['Service unavailable', 'Nothing was lost. Reload the page in a moment.'] as const;

const WORDING: Partial<Record<ErrorCode, readonly [title: string, advice: string]>> = {
  'not-found': ['Not found', 'Check the address, or ask its owner to share it with you.'],
  forbidden: ['Not allowed', 'Ask an owner for the permission that you need.'],
  expired: ['Link expired', 'Ask whoever sent it for a new one.'],
  'too-fast': ['Too many attempts', 'Wait a little, then try again.'],
  unavailable: UNAVAILABLE,
  'upstream-failed': UNAVAILABLE,
  'upstream-silent': UNAVAILABLE,
};

export function renderErrorPage(visit: Visit, error: FilewardenError): string {
  const [title, advice] = WORDING[error.code] ?? ['That did not work', 'Go back and try again.'];
  return renderPage(
    visit,
    title,
    html`<p>${error.detail}</p>
      <p>${advice}</p>
      <p><a href="${visit.base}/-/">Go to your files</a></p>
      <p>Request ${visit.id}</p>`,
  );
}
