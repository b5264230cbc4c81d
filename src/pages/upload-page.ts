import { formatSize } from '../display/format.js';
import type { Visit } from '../http/visit.js';
import { html } from './html.js';
import { pageScript } from './page-script.js';
import { icon, renderPage, sendPage } from './page.js';

const TITLE = 'Send files';

/**
 * Without its script it sends one file at a time, as a form.
 * @param sent the name of a file that has just arrived that way
 */
export function sendUploadPage(visit: Visit, largest: number, sent: string | undefined): void {
  const content = html`<form
      class="stack"
      method="post"
      enctype="multipart/form-data"
      data-largest="${largest}"
    >
      <div>
        <h1>${TITLE}</h1>
        <p class="muted">
          They go into a folder of whoever gave you this link. The link itself shows them to nobody.
        </p>
      </div>
      ${
        sent !== undefined &&
        html`<p class="sent-notice" role="status">
          ${icon('check')}<span><bdi>${sent}</bdi> was sent.</span>
        </p>`
      }
      <label class="send-target">
        <span class="emblem">${icon('upload')}</span>
        <strong>Choose files, or drop them here</strong>
        <small>Up to ${formatSize(largest)}</small>
        <input name="file" type="file" required />
      </label>
      <button class="button primary">Send</button>
    </form>
    ${pageScript(visit)}`;
  sendPage(visit, renderPage(visit, TITLE, content));
}
