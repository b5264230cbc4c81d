import type { FileRecord, Page } from '../records.js';
import { html } from './html.js';
import { sendPage } from './page.js';
import type { Visit } from './visit.js';

/** What a browser sees at a folder's own URL, and behind a link to a folder. */
export function sendFolderPage(
  visit: Visit,
  name: string,
  { items, next }: Page<FileRecord & { url: string }>,
): void {
  const entries = items.map((item) => html`<li><a href="${item.url}">${item.name}</a></li>`);
  sendPage(
    visit,
    name,
    html`${
      items.length === 0
        ? html`<p>This folder is empty.</p>`
        : html`<ul>
            ${entries}
          </ul>`
    }
    ${next && html`<p><a href="?cursor=${next}">Next page</a></p>`}`,
  );
}
