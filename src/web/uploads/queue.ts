import { asProblem } from '../api/problem.js';
import { refresh } from '../state/loading.js';
import { Store } from '../state/store.js';
import { type Transfer, transmit } from './transfer.js';

// A browser opens six connections to a host, and browsing needs some of them.
const AT_ONCE = 3;
const REFRESH_DELAY_MS = 500;

export interface Upload extends Transfer {
  id: number;
  state: 'waiting' | 'sending' | 'done' | 'failed' | 'cancelled';
  progress: number;
  problem?: string;
  controller?: AbortController;
}

export const uploads = new Store<Upload[]>([]);
let lastId = 0;
let refreshDue = false;

export function isPending({ state }: Upload): boolean {
  return state === 'waiting' || state === 'sending';
}

export function enqueue(transfer: Transfer): void {
  uploads.set([...uploads.get(), { ...transfer, id: ++lastId, state: 'waiting', progress: 0 }]);
  startNext();
}

export function cancel({ id, controller }: Upload): void {
  update(id, { state: 'cancelled' });
  controller?.abort();
}

export function retry({ id }: Upload): void {
  update(id, { state: 'waiting', progress: 0, problem: undefined });
  startNext();
}

function update(id: number, changes: Partial<Upload>): void {
  uploads.set(uploads.get().map((upload) => (upload.id === id ? { ...upload, ...changes } : upload)));
}

function startNext(): void {
  const pending = uploads.get().filter(isPending);
  const next = pending.find(({ state }) => state === 'waiting');
  if (next && pending.filter(({ state }) => state === 'sending').length < AT_ONCE) void carryOut(next);
}

async function carryOut(upload: Upload): Promise<void> {
  const controller = new AbortController();
  update(upload.id, { state: 'sending', controller });
  try {
    await transmit(upload, controller.signal, (progress) => update(upload.id, { progress }));
    update(upload.id, { state: 'done' });
  } catch (error) {
    if (!controller.signal.aborted) update(upload.id, { state: 'failed', problem: asProblem(error).message });
  }
  startNext();
  refreshSoon();
}

/** Many small files end in quick succession, and share one refresh. */
function refreshSoon(): void {
  if (refreshDue) return;
  refreshDue = true;
  setTimeout(() => {
    refreshDue = false;
    refresh();
  }, REFRESH_DELAY_MS);
}

addEventListener('beforeunload', (event) => {
  if (uploads.get().some(isPending)) event.preventDefault();
});
