import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { useOffers } from '../offers.js';
import { useStore } from '../state/store.js';
import { Icon } from '../ui/icon.js';
import { type Folder, nameOfFolder } from '../naming/names.js';
import { dropTarget, endDrag, hovered, isFromOutside } from './dragging.js';

/** Makes the whole page take files for this folder. */
export function useDropsInto(folder: Folder): void {
  const { onDragOver, onDrop } = dropTarget(folder, useOffers(), true);
  useLayoutEffect(() => {
    const listening = new AbortController();
    document.addEventListener('dragover', onDragOver, listening);
    document.addEventListener('drop', onDrop, listening);
    return () => listening.abort();
  });
}

/** Says what a drop would do, and sees to those that nothing takes. */
export function DropZone(): VNode | null {
  const target = useStore(hovered);
  useLayoutEffect(() => {
    function refuse(event: DragEvent): void {
      if (hovered.get()) hovered.set(undefined);
      if (!event.dataTransfer || !isFromOutside(event)) return;
      // The browser would leave the page for the file.
      event.preventDefault();
      event.dataTransfer.dropEffect = 'none';
    }
    const listening = new AbortController();
    addEventListener('dragover', refuse, listening);
    addEventListener('drop', refuse, listening);
    addEventListener('dragleave', (event) => event.relatedTarget ?? hovered.set(undefined), listening);
    addEventListener('dragend', endDrag, listening);
    return () => listening.abort();
  }, []);

  if (!target) return null;
  return (
    <div class={target.whole ? 'drop-zone whole' : 'drop-zone'} role="status">
      <p>
        <Icon name={target.effect} />
        <span>
          Drop to {target.effect} to <bdi>{nameOfFolder(target.folder)}</bdi>
        </span>
      </p>
    </div>
  );
}
