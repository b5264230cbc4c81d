// Rows that are dragged within the page, and files that are dragged in from outside, land on the same targets.
import type { FileRecord } from '../../model/records.js';
import type { Offers } from '../offers.js';
import { Store } from '../state/store.js';
import { fromDrop } from '../uploads/incoming.js';
import { canUploadTo, upload } from '../uploads/placing.js';
import { describeItems } from './changes/batch.js';
import type { Folder } from '../naming/names.js';
import { copyAll, moveAll } from './changes/relocate.js';

export interface Load {
  files: FileRecord[];
  movable: boolean;
  copyable: boolean;
  /** Whether a move can be undone. */
  mayReturn: boolean;
}

type Effect = 'upload' | 'move' | 'copy';
type DropHandlers = Record<'onDragEnter' | 'onDragOver' | 'onDrop', (event: DragEvent) => void>;

/** What a drop would do now. `whole` is for the view itself, as against a row or a breadcrumb in it. */
export const hovered = new Store<{ folder: Folder; effect: Effect; whole: boolean } | undefined>(undefined);
let dragged: { load: Load; mark: string } | undefined;

export function startDrag({ dataTransfer }: DragEvent, load: Load): void {
  if (!dataTransfer) return;
  dragged = { load, mark: `application/x-filewarden-${Date.now()}` };
  dataTransfer.effectAllowed = 'all';
  dataTransfer.setData(dragged.mark, '');
  const label = Object.assign(document.createElement('p'), {
    className: 'drag-label',
    textContent: describeItems(load.files),
  });
  dataTransfer.setDragImage(document.body.appendChild(label), 0, 0);
  setTimeout(() => label.remove());
}

export function endDrag(): void {
  dragged = undefined;
  hovered.set(undefined);
}

/** A row that leaves the list in mid-drag sends no `dragend`, so only the drag itself can say that it has the rows. */
function loadOf({ dataTransfer }: DragEvent): Load | undefined {
  return dragged && dataTransfer?.types.includes(dragged.mark) ? dragged.load : undefined;
}

export function isFromOutside(event: DragEvent): boolean {
  return !loadOf(event) && Boolean(event.dataTransfer?.types.includes('Files'));
}

/** What it will not take is left to what lies around it. */
export function dropTarget(folder: Folder, offers: Offers, whole = false): DropHandlers {
  function take(event: DragEvent): Effect | undefined {
    const effect = effectOf(event, folder, offers);
    if (!effect || !event.dataTransfer || (whole && effect !== 'upload')) return undefined;
    event.preventDefault();
    event.stopImmediatePropagation();
    event.dataTransfer.dropEffect = effect === 'move' ? 'move' : 'copy';
    return effect;
  }
  function hover(event: DragEvent): void {
    const [effect, before] = [take(event), hovered.get()];
    if (effect && (before?.effect !== effect || before.folder?.id !== folder?.id))
      hovered.set({ folder, effect, whole });
  }
  function onDrop(event: DragEvent): void {
    const [effect, load] = [take(event), loadOf(event)];
    if (!effect) return;
    endDrag();
    if (!load) upload(event.dataTransfer ? fromDrop(event.dataTransfer) : [], folder, offers);
    else if (effect === 'move') void moveAll(load.files, folder, load.mayReturn);
    else void copyAll(load.files, folder, offers.urls.copy ?? '');
  }
  return { onDragEnter: hover, onDragOver: hover, onDrop };
}

function effectOf(event: DragEvent, folder: Folder, offers: Offers): Effect | undefined {
  const load = loadOf(event);
  if (!load) return isFromOutside(event) && canUploadTo(folder, offers) ? 'upload' : undefined;
  const { files, movable, copyable } = load;
  if (!offers.mayAddTo(folder) || files.some(({ id }) => id === folder?.id)) return undefined;
  // Option is the key for it on a Mac.
  if (event.ctrlKey || event.altKey) return copyable ? 'copy' : undefined;
  return movable && files.some((file) => file.folder !== (folder?.id ?? null)) ? 'move' : undefined;
}
