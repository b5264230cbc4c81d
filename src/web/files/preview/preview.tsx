import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { categoryOf, type FileCategory } from '../../../display/file-category.js';
import type { FileRecord } from '../../../model/records.js';
import { contentUrl, request } from '../../api/request.js';
import { useLoad } from '../../state/loading.js';
import { useMe } from '../../state/me.js';
import { EmptyState, Loaded } from '../../ui/states.js';
import { readStart } from './start.js';
import { TextPreview } from './text-preview.js';

const MEDIA = new Set<FileCategory>(['image', 'video', 'audio', 'pdf']);

/** Nothing here lets a file run script: HTML is shown as its source, and SVG as an image. */
export function Preview({ file }: { file: FileRecord }): VNode {
  const { download } = useMe().server.urls;
  const [failed, setFailed] = useState(false);
  const category = categoryOf(file);

  function viewer(src: string): VNode {
    if (MEDIA.has(category) && !failed)
      return <Media file={file} src={src} category={category} onError={() => setFailed(true)} />;
    return <ByContent file={file} src={src} mediaFailed={failed} />;
  }
  return (
    <div class="card preview">
      {download && file.size !== 0 && category !== 'archive' ? (
        viewer(contentUrl(download, file))
      ) : (
        <NoPreview file={file} />
      )}
    </div>
  );
}

/** A record that was adopted has no type, and a name can mislead: `.ts` is a video or a program. The bytes decide. */
function ByContent({
  file,
  src,
  mediaFailed,
}: {
  file: FileRecord;
  src: string;
  mediaFailed: boolean;
}): VNode {
  const [failed, setFailed] = useState(mediaFailed);
  const isText = categoryOf(file) === 'text';
  return (
    <Loaded from={useLoad(async () => readStart(await request(src), isText), [src], { once: true })}>
      {(start) => {
        const category = categoryOf({ ...file, type: start.type });
        if (MEDIA.has(category) && !failed && !isText)
          return <Media file={file} src={src} category={category} onError={() => setFailed(true)} />;
        return start.isText ? <TextPreview name={file.name} start={start} /> : <NoPreview file={file} />;
      }}
    </Loaded>
  );
}

function Media({
  file,
  category,
  ...source
}: {
  file: FileRecord;
  category: FileCategory;
  src: string;
  onError: () => void;
}): VNode {
  if (category === 'image') return <img {...source} alt={file.name} />;
  if (category === 'video') return <video {...source} aria-label={file.name} controls preload="metadata" />;
  if (category === 'audio') return <audio {...source} aria-label={file.name} controls preload="metadata" />;
  return navigator.pdfViewerEnabled ? (
    <iframe src={`${source.src}#navpanes=0`} title={file.name} />
  ) : (
    <NoPreview file={file} />
  );
}

function NoPreview({ file }: { file: FileRecord }): VNode {
  return (
    <EmptyState icon={categoryOf(file)} title="No preview">
      {file.size === 0 ? 'This file is empty.' : 'This file cannot be shown here. Download it to open it.'}
    </EmptyState>
  );
}
