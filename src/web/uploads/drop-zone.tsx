import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { Icon } from '../ui/icon.js';
import { toast } from '../ui/toast.js';

/** Makes the whole window take dropped files. */
export function DropZone({
  destination,
  onDrop,
}: {
  destination: string;
  onDrop: (files: File[]) => void;
}): VNode | null {
  const [hovering, setHovering] = useState(false);

  useLayoutEffect(() => {
    function follow(event: DragEvent): void {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setHovering(event.type === 'dragover' || event.relatedTarget !== null);
      if (event.type === 'drop') onDrop(filesIn(event.dataTransfer));
    }
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, follow, { signal: listening.signal });
    return () => listening.abort();
  }, [onDrop]);

  if (!hovering) return null;
  return (
    <div class="drop-zone">
      <p>
        <Icon name="upload" /> Drop to upload to <bdi>{destination}</bdi>
      </p>
    </div>
  );
}

function filesIn({ items }: DataTransfer): File[] {
  const plain = [...items].filter((item) => !item.webkitGetAsEntry()?.isDirectory);
  if (plain.length < items.length)
    toast('Folders were left out. Make a folder here, then drop its files into it.');
  return plain.flatMap((item) => item.getAsFile() ?? []);
}
