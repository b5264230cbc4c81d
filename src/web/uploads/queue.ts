import { refresh } from '../state/loading.js';
import { Store } from '../state/store.js';
import { adviseOn } from './advice.js';
import type { Watch } from './transfer.js';

// A browser opens six connections to a host, and browsing needs some of them.
const AT_ONCE = 3;
const REDRAW_DELAY_MS = 50;
const REFRESH_DELAY_MS = 500;

export interface Outcome {
  state: 'done' | 'skipped';
  note?: string;
}

export interface Job {
  /** With the folders that it came in. */
  label: string;
  kind: 'file' | 'folder';
  run: (watch: Watch) => Promise<Outcome>;
}

export interface Upload extends Job {
  id: number;
  state: 'waiting' | 'sending' | 'failed' | 'cancelled' | Outcome['state'];
  progress: number;
  note?: string;
  controller?: AbortController;
}

// A folder can bring tens of thousands, so they are changed in place, and the panel hears of it now and then.
let all: Upload[] = [];
const waiting = new Set<Upload>();
let [sending, lastId] = [0, 0];

export const uploads = new Store<readonly Upload[]>(all);
const redrawSoon = throttled(() => uploads.set(all), REDRAW_DELAY_MS);
const refreshSoon = throttled(refresh, REFRESH_DELAY_MS);

export function isPending({ state }: Upload): boolean {
  return state === 'waiting' || state === 'sending';
}

export function enqueue(job: Job): void {
  const upload: Upload = { ...job, id: ++lastId, state: 'waiting', progress: 0 };
  all.push(upload);
  wait(upload);
}

export function cancel(upload: Upload): void {
  if (!isPending(upload)) return;
  waiting.delete(upload);
  update(upload, { state: 'cancelled' });
  upload.controller?.abort();
}

export function cancelAll(): void {
  all.forEach(cancel);
}

export function retry(upload: Upload): void {
  if (upload.state === 'failed' || upload.state === 'cancelled') wait(upload);
}

export function forgetFinished(): void {
  uploads.set((all = all.filter(isPending)));
}

function wait(upload: Upload): void {
  update(upload, { state: 'waiting', progress: 0, note: undefined });
  waiting.add(upload);
  startNext();
}

function update(upload: Upload, changes: Partial<Upload>): void {
  Object.assign(upload, changes);
  redrawSoon();
}

function startNext(): void {
  const [next] = waiting;
  if (next && sending < AT_ONCE) void carryOut(next);
}

async function carryOut(upload: Upload): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  waiting.delete(upload);
  sending++;
  update(upload, { state: 'sending', controller });
  try {
    update(upload, await upload.run({ signal, onProgress: (progress) => update(upload, { progress }) }));
  } catch (error) {
    if (!signal.aborted) update(upload, { state: 'failed', note: adviseOn(error) });
  }
  sending--;
  startNext();
  refreshSoon();
}

function throttled(action: () => void, delayMs: number): () => void {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    setTimeout(() => {
      due = false;
      action();
    }, delayMs);
  };
}

addEventListener('beforeunload', (event) => {
  if (all.some(isPending)) event.preventDefault();
});
