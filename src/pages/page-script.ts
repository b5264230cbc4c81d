import type { Visit } from '../http/visit.js';
import { assetUrl } from './assets.js';
import { type Html, html } from './html.js';

/** Adds what only the browser knows or can do: the viewer's zone, a text's preview, the progress of an upload. */
export function pageScript(visit: Visit): Html {
  return html`<script type="module" src="${assetUrl(visit, 'page.js')}"></script>`;
}

/** In UTC, until the script puts it in the viewer's zone and format. */
export function day(time: string): Html {
  const utc = new Date(time).toUTCString();
  const date = /[1-9]\d? \w+ \d+/.exec(utc)?.[0];
  return html`<time datetime="${time}" title="${utc}">${date}</time>`;
}
