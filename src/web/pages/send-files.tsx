import { render, type VNode } from 'preact';
import { counted } from '../../display/counted.js';
import { formatSize } from '../../display/format.js';
import { Problem, problemFrom } from '../api/problem.js';
import { Button } from '../ui/button.js';
import { Icon } from '../ui/icon.js';
import { adviseOn } from '../uploads/advice.js';
import { transmit } from '../uploads/transfer.js';

interface Sending {
  file: File;
  state: 'waiting' | 'sending' | 'sent' | 'failed' | 'refused';
  fraction: number;
  problem?: string;
}

const ADVICE: Record<number, string> = {
  401: 'Reload the page, and give the password again.',
  403: 'This link no longer takes files. Ask for a new one.',
  404: 'This link no longer takes files. Ask for a new one.',
};

/** Trying again would change nothing. */
const HOPELESS = new Set([400, 403, 404, 410, 413]);

const LOOKS = {
  waiting: ['', 'clock'],
  sending: ['', 'upload'],
  sent: ['folder', 'check'],
  failed: ['pdf', 'alert'],
  refused: ['pdf', 'alert'],
} as const;

/** Makes an upload link's form send many files, one after another, as soon as they are chosen or dropped. */
export function takeOver(form: HTMLFormElement): void {
  const input = form.elements.namedItem('file') as HTMLInputElement;
  const largest = Number(form.dataset.largest);
  const outlet = document.createElement('div');
  const sendings: Sending[] = [];
  let turn = Promise.resolve();

  function update(sending: Sending, change: Partial<Sending>): void {
    Object.assign(sending, change);
    render(<Progress sendings={sendings} onRetry={enqueue} />, outlet);
  }

  function enqueue(sending: Sending): void {
    update(sending, { state: 'waiting', fraction: 0, problem: undefined });
    turn = turn.then(async () => {
      update(sending, { state: 'sending' });
      try {
        await post(sending.file, (fraction) => update(sending, { fraction }));
        update(sending, { state: 'sent' });
      } catch (error) {
        update(sending, failureOf(error));
      }
    });
  }

  function add(file: File, isFolder = false): void {
    const sending: Sending = { file, state: 'refused', fraction: 0 };
    sendings.push(sending);
    if (isFolder) update(sending, { problem: 'This is a folder. Send its files, or a ZIP of it.' });
    else if (file.size > largest)
      update(sending, { problem: `It is larger than the limit of ${formatSize(largest)}.` });
    else enqueue(sending);
  }

  function addChosen(): void {
    for (const file of input.files ?? []) add(file);
    input.value = '';
  }

  form.querySelector('button')?.replaceWith(outlet);
  form.classList.add('scripted');
  Object.assign(input, { multiple: true, required: false });
  input.addEventListener('change', addChosen);
  addChosen();
  addEventListener('dragover', (event) => event.preventDefault());
  addEventListener('drop', (event) => {
    event.preventDefault();
    for (const item of event.dataTransfer?.items ?? []) {
      const file = item.getAsFile();
      if (file) add(file, item.webkitGetAsEntry()?.isDirectory);
    }
  });
  addEventListener('beforeunload', (event) => {
    if (sendings.some(({ state }) => state === 'waiting' || state === 'sending')) event.preventDefault();
  });
}

function Progress({
  sendings,
  onRetry,
}: {
  sendings: Sending[];
  onRetry: (sending: Sending) => void;
}): VNode {
  const sent = sendings.filter(({ state }) => state === 'sent').length;
  const all = counted(sendings.length, 'file');
  return (
    <section class="sendings">
      <p role="status">
        {sent === sendings.length ? `${all} sent. You can close this page.` : `${sent} of ${all} sent`}
      </p>
      <ul class="entries">
        {sendings.map((sending, index) => (
          <Row key={index} {...sending} onRetry={() => onRetry(sending)} />
        ))}
      </ul>
    </section>
  );
}

function Row({ file, state, fraction, problem, onRetry }: Sending & { onRetry: () => void }): VNode {
  const [tint, icon] = LOOKS[state];
  return (
    <li class="named">
      <span class={`tile round ${tint}`}>
        <Icon name={icon} />
      </span>
      <div>
        <bdi>{file.name}</bdi>
        {state === 'sending' && <progress value={fraction} aria-label={`Sending ${file.name}`} />}
        {state === 'waiting' && <small>Waiting</small>}
        {state === 'sent' && <small>Sent · {formatSize(file.size)}</small>}
        {problem && (
          <small class="harmful" role="alert">
            {problem}
          </small>
        )}
      </div>
      {state === 'failed' && <Button onClick={onRetry}>Retry</Button>}
    </li>
  );
}

function post(file: File, onProgress: (fraction: number) => void): Promise<void> {
  const url = `?${new URLSearchParams({ name: file.name })}`;
  return transmit(
    { file, method: 'POST', url, sizeLimit: null, refusal: problemFrom },
    { signal: new AbortController().signal, onProgress },
  );
}

function failureOf(error: unknown): Pick<Sending, 'state' | 'problem'> {
  if (!(error instanceof Problem)) return { state: 'refused', problem: adviseOn(error) };
  const { status, message } = error;
  return { state: HOPELESS.has(status) ? 'refused' : 'failed', problem: ADVICE[status] ?? message };
}
