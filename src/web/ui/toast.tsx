import type { VNode } from 'preact';
import { Store, useStore } from '../state/store.js';
import { useKeys } from './keys.js';

const SHOWN_MS = 6000;
const UNDO_SHOWN_MS = 15_000;

const message = new Store<{ text: string; undo?: () => void } | undefined>(undefined);
let timer: ReturnType<typeof setTimeout> | undefined;

export function toast(text: string, undo?: () => void): void {
  message.set({ text, undo });
  clearTimeout(timer);
  timer = setTimeout(fade, undo ? UNDO_SHOWN_MS : SHOWN_MS);
}

export function clearToast(): void {
  message.set(undefined);
}

function fade(): void {
  if (document.querySelector('.toast button:is(:hover, :focus)')) timer = setTimeout(fade, SHOWN_MS);
  else clearToast();
}

export function ToastOutlet(): VNode {
  const shown = useStore(message);
  function undo(): void {
    clearToast();
    shown?.undo?.();
  }
  useKeys({ 'Control+z': shown?.undo && undo });
  return (
    <div class="toast" role="status">
      {shown && (
        <p>
          <span>{shown.text}</span>
          {shown.undo && (
            <button type="button" aria-keyshortcuts="Control+Z" onClick={undo}>
              Undo
            </button>
          )}
        </p>
      )}
    </div>
  );
}
