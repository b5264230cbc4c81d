import type { ComponentChildren, TargetedSubmitEvent, VNode } from 'preact';
import { useAction } from '../state/action.js';
import { Button } from './button.js';
import { ProblemNotice } from './states.js';

export type Values = Record<string, string | undefined>;

export interface FormProps {
  /** The label of the button that submits. */
  action: string;
  danger?: boolean;
  onSubmit: (values: Values) => Promise<unknown>;
  onCancel?: () => void;
  children: ComponentChildren;
}

export function valuesOf(form: HTMLFormElement): Values {
  const texts = [...new FormData(form)].filter(
    (entry): entry is [string, string] => typeof entry[1] === 'string',
  );
  return Object.fromEntries(texts);
}

/** Shows a refusal beside what was typed, and clears itself after a success. */
export function Form({ action, danger, onSubmit, onCancel, children }: FormProps): VNode {
  const { busy, problem, run } = useAction();

  function submit(event: TargetedSubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const form = event.currentTarget;
    if (!busy) run(() => onSubmit(valuesOf(form)).then(() => form.reset()));
  }
  return (
    <form class="stack" onSubmit={submit}>
      {children}
      <ProblemNotice problem={problem} />
      <div class="actions end">
        {onCancel && <Button onClick={onCancel}>Cancel</Button>}
        <button class={danger ? 'button danger' : 'button primary'} aria-disabled={busy}>
          {action}
        </button>
      </div>
    </form>
  );
}
