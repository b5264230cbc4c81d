import { readStart, textOf } from '../files/preview/start.js';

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
    readText(src).then(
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

async function readText(src: string): Promise<string> {
  const response = await fetch(src);
  if (!response.ok) throw new Error(`The server answered ${response.status}`);
  const start = await readStart(response, true);
  const { text, isCut } = textOf(start, start.charset);
  return isCut ? `${text}\n\n… Download the file to read the rest.` : text;
}
