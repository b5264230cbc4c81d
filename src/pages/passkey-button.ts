import type { Visit } from '../http/visit.js';
import { assetUrl } from './assets.js';
import { type Html, html } from './html.js';
import { icon, problemNotice } from './page.js';

/** Hidden until web/passkey-login.ts has found that the browser can use passkeys here. */
export function passkeyButton(
  visit: Visit,
  { next, ticket, primary }: { next: string; ticket?: string; primary?: boolean },
): Html {
  return html`<button
      type="button"
      class="button ${primary && 'primary'}"
      id="passkey"
      data-url="${visit.base}/-/login/passkey"
      data-next="${next}"
      data-ticket="${ticket}"
      hidden
    >
      ${icon('key')}${ticket ? 'Use a passkey' : 'Log in with a passkey'}
    </button>
    <template id="passkey-problem">${problemNotice(' ')}</template>
    <script type="module" src="${assetUrl(visit, 'passkey-login.js')}"></script>`;
}
