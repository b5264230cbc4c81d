// A folder's index for programs such as wget and rclone. Its only links are the entries, so a mirror gets nothing else.
import type { FileRecord } from '../model/records.js';
import { html } from './html.js';

export function plainIndexHead(name: string): string {
  const title = html`Index of ${name}`.markup;
  return `<!doctype html>\n<html><head><meta charset="utf-8"><title>${title}</title></head><body><h1>${title}</h1><pre>\n`;
}

export function plainIndexRows(entries: readonly FileRecord[]): string {
  return entries
    .map(({ name, kind, size, updatedAt }) => {
      const slash = kind === 'folder' ? '/' : '';
      const link = html`<a href="${encodeURIComponent(name)}${slash}">${name}${slash}</a>`.markup;
      return `${link}\t${updatedAt ?? '-'}\t${size ?? '-'}\n`;
    })
    .join('');
}

export const PLAIN_INDEX_END = '</pre></body></html>\n';
