import { assetUrl } from './assets.js';
import { type IconName, ICONS } from '../display/icons.js';
import { type Html, html } from './html.js';
import type { Visit } from '../http/visit.js';

export function renderDocument(visit: Visit, title: string, body: Html): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="color-scheme" content="light dark" />
        <meta name="robots" content="noindex" />
        <title>${title} · Filewarden</title>
        <link rel="icon" href="${assetUrl(visit, 'icon.svg')}" type="image/svg+xml" />
        <link rel="stylesheet" href="${assetUrl(visit, 'style.css')}" />
      </head>
      <body>
        ${body}
      </body>
    </html>`.markup;
}

/** A page that needs no script: one card under the product's name. */
export function renderPage(
  visit: Visit,
  title: string,
  content: Html,
  width: 'narrow' | 'wide' = 'narrow',
): string {
  return renderDocument(
    visit,
    title,
    html`<div class="solo ${width}">
      <header class="brand"><img src="${assetUrl(visit, 'icon.svg')}" alt="" />Filewarden</header>
      <main class="card">${content}</main>
    </div>`,
  );
}

export function sendPage({ res }: Visit, page: string): void {
  // Under no-referrer a form is posted with "Origin: null". This policy still keeps a link's secret out.
  res.setHeader('referrer-policy', 'strict-origin');
  res.type('html').send(page);
}

export function icon(name: IconName): Html {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}" /></svg>`;
}

export function problemNotice(problem: string | undefined): Html | undefined {
  return problem ? html`<p class="problem" role="alert">${icon('alert')}${problem}</p>` : undefined;
}
