import type { VNode } from 'preact';
import { formatSize } from '../../../display/format.js';
import { describeAccess } from '../../sharing/roles.js';
import { Time } from '../../ui/time.js';
import type { Item } from '../item.js';
import { Neighbours } from './neighbours.js';
import { Preview } from './preview.js';

/** All of a file's view that lies below its heading. */
export function FilePage({ item }: { item: Item }): VNode {
  const { file } = item;
  return (
    <>
      <div class="facts file-facts">
        <p class="muted">
          {file.size !== null && `${formatSize(file.size)} · `}Modified <Time at={file.updatedAt} />
          <span class="roomy"> · {describeAccess(file.permissions)}</span>
        </p>
        <Neighbours item={item} />
      </div>
      <Preview key={file.updatedAt} file={file} />
    </>
  );
}
