import { formatSize } from '../../display/format.js';
import { diverted, Problem, unreachable } from '../api/problem.js';
import { handleRefusal } from '../api/request.js';

/** The least that a common proxy refuses: nginx's default. */
const SMALLEST_PROXY_LIMIT = 1024 * 1024;

export interface Transfer {
  file: File;
  method: 'POST' | 'PUT';
  url: string;
  multipart?: boolean;
  sizeLimit: number | null;
  /** The Last-Modified of the version that is to be replaced. */
  unmodifiedSince?: string | null;
  /** By default an ended session leads to the login page. */
  refusal?: (status: number, body: string) => Problem;
}

export interface Watch {
  signal: AbortSignal;
  onProgress: (fraction: number) => void;
}

/** Uses XMLHttpRequest, since fetch tells nothing of an upload's progress. */
export async function transmit(
  { file, method, url, multipart, sizeLimit, unmodifiedSince, refusal = handleRefusal }: Transfer,
  { signal, onProgress }: Watch,
): Promise<void> {
  signal.throwIfAborted();
  if (sizeLimit !== null && file.size > sizeLimit)
    throw new Problem(413, `It is larger than the limit of ${formatSize(sizeLimit)}.`);
  const xhr = new XMLHttpRequest();
  await new Promise((resolve) => {
    xhr.upload.addEventListener('progress', ({ loaded, total }) => onProgress(total && loaded / total));
    xhr.addEventListener('loadend', resolve);
    signal.addEventListener('abort', () => xhr.abort());
    xhr.open(method, url);
    if (unmodifiedSince) xhr.setRequestHeader('if-unmodified-since', unmodifiedSince);
    xhr.send(multipart ? asForm(file) : file);
  });
  if (xhr.status === 0) throw await whyBroken(file);
  if (xhr.status >= 300) throw refusal(xhr.status, xhr.responseText);
  if (xhr.responseURL !== new URL(url, location.href).href) throw diverted();
}

/** A browser reports a file that has changed on the disk, and a refusal that comes mid-way, as a lost connection. */
async function whyBroken(file: File): Promise<Problem> {
  await file.slice(0, 1).arrayBuffer();
  return file.size > SMALLEST_PROXY_LIMIT && navigator.onLine
    ? new Problem(
        0,
        'The connection broke. Try again. If it breaks each time, the file may be too large for a proxy: tell an admin.',
      )
    : unreachable();
}

function asForm(file: File): FormData {
  const form = new FormData();
  form.append('file', file);
  return form;
}
