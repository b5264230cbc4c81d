import type { VNode } from 'preact';
import { formatSize } from '../../display/format.js';
import { useStore } from '../state/store.js';
import { Button, IconButton } from '../ui/button.js';
import { Icon } from '../ui/icon.js';
import { cancel, isPending, retry, type Upload, uploads } from './queue.js';

const LOOKS = {
  waiting: { icon: 'clock', tint: '', note: 'Waiting' },
  sending: { icon: 'upload', tint: '', note: 'Sending' },
  done: { icon: 'check', tint: 'folder', note: 'Uploaded' },
  failed: { icon: 'alert', tint: 'pdf', note: 'Failed' },
  cancelled: { icon: 'close', tint: '', note: 'Cancelled' },
} as const;

export function UploadPanel(): VNode | null {
  const all = useStore(uploads);
  if (all.length === 0) return null;
  const pending = all.filter(isPending);
  const done = all.filter(({ state }) => state === 'done');
  return (
    <section class="uploads" aria-label="Uploads">
      <header>
        <strong role="status">
          {done.length} of {all.length} uploaded
        </strong>
        {pending.length > 0 ? (
          <Button onClick={() => pending.forEach(cancel)}>Cancel all</Button>
        ) : (
          <IconButton icon="close" label="Close uploads" onClick={() => uploads.set([])} />
        )}
      </header>
      <ul class="entries" tabIndex={0} aria-label="Files">
        {all.map((upload) => (
          <UploadRow key={upload.id} upload={upload} />
        ))}
      </ul>
    </section>
  );
}

function UploadRow({ upload }: { upload: Upload }): VNode {
  const { name, state, file, progress, problem } = upload;
  const { icon, tint, note } = LOOKS[state];
  return (
    <li class="named">
      <span class={`tile round ${tint}`}>
        <Icon name={icon} />
      </span>
      <div>
        <bdi>{name}</bdi>
        {state === 'sending' && <progress value={progress} aria-label={name} />}
        {problem ? (
          <small class="harmful" role="alert">
            {problem}
          </small>
        ) : (
          <small>
            {note} · {formatSize(file.size)}
          </small>
        )}
      </div>
      {isPending(upload) ? (
        <IconButton icon="close" label={`Cancel ${name}`} onClick={() => cancel(upload)} />
      ) : (
        state !== 'done' && <IconButton icon="retry" label={`Retry ${name}`} onClick={() => retry(upload)} />
      )}
    </li>
  );
}
