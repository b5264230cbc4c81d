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

export interface Turn extends Watch {
  /** Lets the others go ahead until the user has answered. */
  standAside: <Answer>(answer: Promise<Answer>) => Promise<Answer>;
}

export interface Job {
  /** With the folders that it came in. */
  label: string;
  kind: 'file' | 'folder';
  run: (turn: Turn) => Promise<Outcome>;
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
const waiting = new Set<() => void>();
let [freeTurns, lastId] = [AT_ONCE, 0];

export const uploads = new Store<readonly Upload[]>(all);
const redrawSoon = throttled(() => uploads.set(all), REDRAW_DELAY_MS);
const refreshSoon = throttled(refresh, REFRESH_DELAY_MS);

export function isPending({ state }: Upload): boolean {
  return state === 'waiting' || state === 'sending';
}

export function enqueue(job: Job): void {
  const upload: Upload = { ...job, id: ++lastId, state: 'waiting', progress: 0 };
  all.push(upload);
  void carryOut(upload);
}

export function cancel(upload: Upload): void {
  if (!isPending(upload)) return;
  update(upload, { state: 'cancelled', note: undefined });
  upload.controller?.abort();
}

export function cancelAll(): void {
  all.forEach(cancel);
}

export function retry(upload: Upload): void {
  if (upload.state === 'failed' || upload.state === 'cancelled') void carryOut(upload);
}

export function forgetFinished(): void {
  uploads.set((all = all.filter(isPending)));
}

function update(upload: Upload, changes: Partial<Upload>): void {
  Object.assign(upload, changes);
  redrawSoon();
}

async function carryOut(upload: Upload): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  async function resume(): Promise<void> {
    if (freeTurns > 0) freeTurns--;
    else await new Promise<void>((resolve) => waiting.add(resolve));
    signal.throwIfAborted();
    update(upload, { state: 'sending', note: undefined });
  }
  function standAside<Answer>(answer: Promise<Answer>): Promise<Answer> {
    signal.throwIfAborted();
    update(upload, { state: 'waiting', note: 'Its name is taken' });
    passTurn();
    return answer.finally(resume);
  }

  update(upload, { state: 'waiting', progress: 0, note: undefined, controller });
  try {
    await resume();
    const onProgress = (progress: number): void => update(upload, { progress });
    update(upload, await upload.run({ signal, onProgress, standAside }));
  } catch (error) {
    if (!signal.aborted) update(upload, { state: 'failed', note: adviseOn(error) });
  }
  passTurn();
  refreshSoon();
}

function passTurn(): void {
  const [next] = waiting;
  if (next) waiting.delete(next);
  else freeTurns++;
  next?.();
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
