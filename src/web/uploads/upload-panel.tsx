import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useStore } from '../state/store.js';
import { Button, IconButton } from '../ui/button.js';
import { Icon } from '../ui/icon.js';
import { cancel, cancelAll, forgetFinished, isPending, retry, type Upload, uploads } from './queue.js';

const MOST_SHOWN = 100;

/** In the order in which they are listed: first what needs the user. */
const LOOKS = {
  failed: { icon: 'alert', tint: 'pdf', says: 'Failed' },
  sending: { icon: 'upload', tint: '', says: 'Sending' },
  cancelled: { icon: 'close', tint: '', says: 'Cancelled' },
  waiting: { icon: 'clock', tint: '', says: 'Waiting' },
  skipped: { icon: 'close', tint: '', says: 'Skipped' },
  done: { icon: 'check', tint: 'folder', says: 'Uploaded' },
} as const;

export function UploadPanel(): VNode | null {
  const all = useStore(uploads);
  const [folded, setFolded] = useState(false);
  if (all.length === 0) return null;
  // A folder that has been made is told by its files.
  const listed = all.filter(({ kind, state }) => kind === 'file' || state !== 'done');
  const having = (wanted: string): Upload[] => listed.filter(({ state }) => state === wanted);
  const [failed, skipped] = [having('failed'), having('skipped').length];
  const troubles = [failed.length > 0 && `${failed.length} failed`, skipped > 0 && `${skipped} skipped`];
  return (
    <section class="uploads" aria-label="Uploads">
      <header>
        <div role="status">
          <strong>
            {listed.length === 0
              ? 'Folders uploaded'
              : `${having('done').length} of ${listed.length} uploaded`}
          </strong>
          <small class={failed.length > 0 ? 'harmful' : undefined}>
            {troubles.filter(Boolean).join(' · ')}
          </small>
        </div>
        {all.some(isPending) ? (
          <Button onClick={cancelAll}>Cancel all</Button>
        ) : (
          failed.length > 1 && <Button onClick={() => failed.forEach(retry)}>Retry all</Button>
        )}
        <IconButton
          icon={folded ? 'unfold' : 'fold'}
          label={folded ? 'Show the uploads' : 'Hide the uploads'}
          onClick={() => setFolded(!folded)}
        />
        {!all.some(isPending) && <IconButton icon="close" label="Close uploads" onClick={forgetFinished} />}
      </header>
      <ul class="entries" tabIndex={0} aria-label="Files" hidden={folded || listed.length === 0}>
        {Object.keys(LOOKS)
          .flatMap(having)
          .slice(0, Math.max(MOST_SHOWN, Math.min(failed.length, MOST_SHOWN * 10)))
          .map((upload) => (
            <UploadRow key={upload.id} upload={upload} />
          ))}
      </ul>
    </section>
  );
}

function UploadRow({ upload }: { upload: Upload }): VNode {
  const { label, state, progress, note } = upload;
  const { icon, tint, says } = LOOKS[state];
  return (
    <li class="named">
      <span class={`tile round ${tint}`}>
        <Icon name={icon} />
      </span>
      <div>
        <bdi>{label}</bdi>
        {state === 'sending' ? (
          <progress value={progress} aria-label={label} />
        ) : (
          <small class={state === 'failed' ? 'harmful' : undefined}>{note ?? says}</small>
        )}
      </div>
      {isPending(upload) && (
        <IconButton icon="close" label={`Cancel ${label}`} onClick={() => cancel(upload)} />
      )}
      {(state === 'failed' || state === 'cancelled') && (
        <IconButton icon="retry" label={`Retry ${label}`} onClick={() => retry(upload)} />
      )}
    </li>
  );
}
