import { charsetOf, declaredCharset, SAMPLE_BYTES } from '../../display/charset.js';

/** Shows the viewer that the server has put there if it works, and otherwise the words beside it. */
export function showPreview(preview: HTMLElement): void {
  const [viewer, excuse] = preview.querySelectorAll<HTMLElement>(':scope > *');
  if (!viewer || !excuse) return;
  const show = (works: boolean): void => {
    viewer.hidden = !works;
    excuse.hidden = works;
  };
  const src = viewer.dataset.src ?? '';

  if (viewer instanceof HTMLIFrameElement) {
    if (navigator.pdfViewerEnabled) viewer.src = src;
    show(navigator.pdfViewerEnabled);
  } else if (viewer instanceof HTMLPreElement) {
    show(true);
    readStart(src).then(
      (text) => viewer.append(text),
      () => show(false),
    );
  } else {
    viewer.addEventListener('error', () => show(false));
    if (hasFailed(viewer)) show(false);
  }
}

function hasFailed(viewer: HTMLElement): boolean {
  if (viewer instanceof HTMLImageElement) return viewer.complete && viewer.naturalWidth === 0;
  return viewer instanceof HTMLMediaElement && viewer.error !== null;
}

/** Stops reading by itself, since not every file server honours a range. */
async function readStart(src: string): Promise<string> {
  const response = await fetch(src);
  if (!response.ok || !response.body) throw new Error(`The server answered ${response.status}`);
  const reader = response.body.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  for (let size = 0; size <= SAMPLE_BYTES;) {
    const { value } = await reader.read();
    if (!value) break;
    chunks.push(value);
    size += value.length;
  }
  await reader.cancel();
  const all = new Blob(chunks);
  const whole = all.size <= SAMPLE_BYTES;
  const bytes = new Uint8Array(await all.slice(0, SAMPLE_BYTES).arrayBuffer());
  const type = response.headers.get('content-type') ?? '';
  const charset = charsetOf(type, { bytes, whole }) ?? declaredCharset(bytes) ?? 'windows-1252';
  const text = new TextDecoder(charset).decode(bytes, { stream: !whole });
  return whole ? text : `${text}\n\n… Download the file to read the rest.`;
}
