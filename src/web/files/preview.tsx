import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { charsetOf, declaredCharset, type Sample } from '../../display/charset.js';
import { categoryOf } from '../../display/file-category.js';
import type { FileRecord } from '../../model/records.js';
import { request, routeUrl, withQuery } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { useMe } from '../state/me.js';
import { EmptyState, Loaded } from '../ui/states.js';

const TEXT_LIMIT = 200_000;
/** Enough for that many characters in any encoding. */
const BYTE_LIMIT = TEXT_LIMIT * 4;

/** Nothing here lets a file run script: HTML is shown as its source, and SVG as an image. */
export function Preview({ file }: { file: FileRecord }): VNode {
  const { download } = useMe().server.urls;
  const [failed, setFailed] = useState(false);
  const category = categoryOf(file);

  function viewer(pattern: string): VNode | undefined {
    // The time keeps the browser from reusing an image that has been replaced.
    const src = withQuery(routeUrl(pattern, file.id), { v: file.updatedAt });
    const media = { src, onError: () => setFailed(true) };
    if (category === 'image') return <img {...media} alt={file.name} />;
    if (category === 'video') return <video {...media} aria-label={file.name} controls preload="metadata" />;
    if (category === 'audio') return <audio {...media} aria-label={file.name} controls preload="metadata" />;
    if (category === 'pdf' && navigator.pdfViewerEnabled)
      return <iframe src={`${src}#navpanes=0`} title={file.name} />;
    return category === 'text' ? <TextPreview src={src} /> : undefined;
  }
  return (
    <div class="card preview">
      {(download && !failed && file.size !== 0 && viewer(download)) || (
        <EmptyState icon={category} title="No preview">
          {file.size === 0
            ? 'This file is empty.'
            : 'This file cannot be shown here. Download it to open it.'}
        </EmptyState>
      )}
    </div>
  );
}

function TextPreview({ src }: { src: string }): VNode {
  return (
    <Loaded from={useLoad(() => readStart(src), [src], { once: true })}>
      {(text) => (
        <>
          <pre>{text.slice(0, TEXT_LIMIT)}</pre>
          {text.length > TEXT_LIMIT && (
            <p class="muted">This is only the start. Download the file to read the rest.</p>
          )}
        </>
      )}
    </Loaded>
  );
}

/** Stops reading by itself, since not every file server honours a range. */
async function readStart(src: string): Promise<string> {
  const response = await request(src);
  const reader = response.body?.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let [size, whole] = [0, false];
  while (reader && !whole && size <= BYTE_LIMIT) {
    const { done, value } = await reader.read();
    whole = done;
    if (value) chunks.push(value);
    size += value?.length ?? 0;
  }
  await reader?.cancel();
  const bytes = new Uint8Array(await new Blob(chunks).arrayBuffer());
  return decode(response.headers.get('content-type') ?? '', { bytes, whole });
}

function decode(type: string, sample: Sample): string {
  const charset = charsetOf(type, sample) ?? declaredCharset(sample.bytes) ?? 'windows-1252';
  try {
    return new TextDecoder(charset).decode(sample.bytes);
  } catch {
    return new TextDecoder().decode(sample.bytes);
  }
}
