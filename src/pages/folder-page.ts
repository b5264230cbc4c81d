import type { FileDetails, FileRecord, Page } from '../model/records.js';
import { categoryOf } from '../display/file-category.js';
import { formatSize } from '../display/format.js';
import { type Html, html } from './html.js';
import { icon, renderPage, sendPage } from './page.js';
import { day, pageScript } from './page-script.js';
import { withoutEndSlashes } from '../http/origins.js';
import type { Visit } from '../http/visit.js';

type Entry = FileRecord & { url: string };

const EMPTY = html`<div class="state">
  <span class="emblem">${icon('folder')}</span>
  <p>This folder is empty.</p>
</div>`;

/** What a browser sees at a folder's own URL, and behind a link to a folder. */
export function sendFolderPage(visit: Visit, folder: FileDetails, { items, next }: Page<Entry>): void {
  const [path = '', query] = visit.url.split('?');
  const up = wayUp(visit, withoutEndSlashes(path), folder);
  const paged = new URLSearchParams(query).has('cursor');
  const content = html`<div class="heading">
      <h1><bdi>${folder.name}</bdi></h1>
      ${up && html`<a class="button" href="${up}">${icon('up')}Up one folder</a>`}
      ${visit.door === 'link' && items.length > 0 && html`<a class="button primary" href="?archive">${icon('download')}Download all</a>`}
      ${visit.door !== 'link' && html`<a class="button" href="${visit.base}/-/files/${folder.id}">Open in Filewarden</a>`}
    </div>
    ${items.length === 0 ? EMPTY : table(items)}
    ${
      (paged || next) &&
      html`<nav class="pager" aria-label="Pages">
        ${paged && html`<a class="button" href="?">First page</a>`}
        ${next && html`<a class="button" href="?cursor=${next}">Next page</a>`}
      </nav>`
    }
    ${pageScript(visit)}`;
  sendPage(visit, renderPage(visit, folder.name, content, 'wide'));
}

/** Leads only where the viewer may go. A link's breadcrumbs are its maker's, so they count for nothing. */
function wayUp(
  { base, door }: Visit,
  path: string,
  { id, folder, breadcrumbs }: FileDetails,
): string | undefined {
  const above = path.slice(0, path.lastIndexOf('/') + 1);
  const [, , , ...belowLink] = path.slice(base.length).split('/').filter(Boolean);
  if (door === 'link') return belowLink.length > 0 ? above : undefined;
  if (breadcrumbs.at(-1)?.id !== folder) return undefined;
  const byId = path.replace(new RegExp(id, 'i'), folder);
  return byId === path ? above : byId;
}

function table(entries: Entry[]): Html {
  return html`<table>
    <thead>
      <tr>
        <th>Name</th>
        <th class="size roomy">Size</th>
        <th class="date roomy">Modified</th>
        <th class="controls"><span class="unseen">Download</span></th>
      </tr>
    </thead>
    <tbody>
      ${entries.map(row)}
    </tbody>
  </table>`;
}

function row(entry: Entry): Html {
  const { name, url, size, updatedAt, kind } = entry;
  const category = categoryOf(entry);
  return html`<tr>
    <td>
      <div class="named">
        <span class="tile ${category}">${icon(category)}</span>
        <div>
          <a href="${url}"><bdi>${name}</bdi></a>
          <small class="cramped"
            >${size !== null && `${formatSize(size)} · `}${updatedAt && day(updatedAt)}</small
          >
        </div>
      </div>
    </td>
    <td class="size roomy">${formatSize(size)}</td>
    <td class="date roomy">${updatedAt && day(updatedAt)}</td>
    <td class="controls">
      ${kind === 'file' && html`<a class="icon-button" href="${url}?download" aria-label="Download ${name}">${icon('download')}</a>`}
    </td>
  </tr>`;
}
