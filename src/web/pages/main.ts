// The script of the pages that the server makes. Each of them works without it.
import { formatDay, formatMoment } from '../../display/format.js';

for (const time of document.querySelectorAll('time')) {
  time.textContent = formatDay(time.dateTime);
  time.title = formatMoment(time.dateTime);
}

const preview = document.querySelector<HTMLElement>('.linked-preview');
if (preview) void import('./linked-preview.js').then(({ showPreview }) => showPreview(preview));

const form = document.querySelector<HTMLFormElement>('form[data-largest]');
if (form) void import('./send-files.js').then(({ takeOver }) => takeOver(form));
