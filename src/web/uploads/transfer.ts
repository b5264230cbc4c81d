import { formatSize } from '../../display/format.js';
import { Problem, unreachable } from '../api/problem.js';
import { handleRefusal } from '../api/request.js';

export interface Transfer {
  name: string;
  file: File;
  method: 'POST' | 'PUT';
  url: string;
  multipart?: boolean;
  sizeLimit: number | null;
}

/** Uses XMLHttpRequest, since fetch tells nothing of an upload's progress. */
export function transmit(
  { file, method, url, multipart, sizeLimit }: Transfer,
  signal: AbortSignal,
  onProgress: (fraction: number) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    if (sizeLimit !== null && file.size > sizeLimit)
      throw new Problem(413, `It is larger than the limit of ${formatSize(sizeLimit)}.`);
    const xhr = new XMLHttpRequest();
    xhr.upload.addEventListener('progress', ({ loaded, total }) => onProgress(total && loaded / total));
    xhr.addEventListener('loadend', () => {
      if (xhr.status === 0) reject(unreachable());
      else if (xhr.status >= 300) reject(handleRefusal(xhr.status, xhr.responseText));
      else resolve();
    });
    signal.addEventListener('abort', () => xhr.abort());
    xhr.open(method, url);
    xhr.send(multipart ? asForm(file) : file);
  });
}

function asForm(file: File): FormData {
  const form = new FormData();
  form.append('file', file);
  return form;
}
