import { categoryOf, type FileCategory } from '../display/file-category.js';
import { formatSize } from '../display/format.js';
import type { StoredFile } from '../model/stored-file.js';
import { type Html, html } from './html.js';
import { day, pageScript } from './page-script.js';
import { icon, problemNotice, renderPage, sendPage } from './page.js';
import type { Visit } from '../http/visit.js';

const TITLE = 'This link needs a password';

export function sendLinkPasswordPage(visit: Visit, problem: string | undefined): void {
  const content = html`<form class="stack" method="post">
    <span class="emblem">${icon('lock')}</span>
    <div>
      <h1>${TITLE}</h1>
      <p class="muted">Ask whoever sent you the link.</p>
    </div>
    ${problemNotice(problem)}
    <label class="field"
      >Password <input name="password" type="password" autocomplete="off" required autofocus
    /></label>
    <button class="button primary">Open</button>
  </form>`;
  sendPage(visit, renderPage(visit, TITLE, content));
}

/** What a browser sees behind a link to one file, if the link was made with `page`. */
export function sendFilePage(visit: Visit, address: string, file: StoredFile, sender: string): void {
  const { name, size, updatedAt } = file;
  const url = `${address}/${encodeURIComponent(name)}`;
  const category = categoryOf(file);
  const viewer = size === 0 ? undefined : viewerOf(category, url, name);
  const content = html`<div class="heading linked-file">
      <div class="named">
        <span class="tile ${category}">${icon(category)}</span>
        <div>
          <h1><bdi>${name}</bdi></h1>
          <small>
            From <bdi>${sender}</bdi> ·
            ${size !== null && `${formatSize(size)} · `}${day(new Date(updatedAt).toISOString())}
          </small>
        </div>
      </div>
      <a class="button primary" href="${url}?download">${icon('download')}Download</a>
    </div>
    <div class="linked-preview">
      ${viewer}
      <div class="state" ${viewer && category !== 'text' && category !== 'pdf' && html`hidden`}>
        <span class="emblem">${icon(category)}</span>
        <p>
          ${size === 0 ? 'This file is empty.' : 'This file cannot be shown here. Download it to open it.'}
        </p>
      </div>
    </div>
    ${pageScript(visit)}`;
  sendPage(visit, renderPage(visit, name, content, 'wide'));
}

/** None of these lets a file run script: HTML is shown as its source, and SVG as an image. */
function viewerOf(category: FileCategory, url: string, name: string): Html | undefined {
  const viewers: Partial<Record<FileCategory, Html>> = {
    image: html`<img src="${url}" alt="${name}" />`,
    video: html`<video src="${url}" aria-label="${name}" controls preload="metadata"></video>`,
    audio: html`<audio src="${url}" aria-label="${name}" controls preload="metadata"></audio>`,
    // A browser that cannot show a PDF would download it unasked, so the script decides.
    pdf: html`<iframe data-src="${url}#navpanes=0" title="${name}" hidden></iframe>`,
    text: html`<pre data-src="${url}" hidden></pre>`,
  };
  return viewers[category];
}
