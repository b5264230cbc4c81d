import type { VNode } from 'preact';
import { Store, useStore } from '../state/store.js';

const SHOWN_MS = 6000;
const message = new Store('');
let timer: ReturnType<typeof setTimeout> | undefined;

export function toast(text: string): void {
  message.set(text);
  clearTimeout(timer);
  timer = setTimeout(() => message.set(''), SHOWN_MS);
}

export function ToastOutlet(): VNode {
  const text = useStore(message);
  return (
    <div class="toast" role="status">
      {text && <p>{text}</p>}
    </div>
  );
}
