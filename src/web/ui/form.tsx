import type { ComponentChildren, TargetedSubmitEvent, VNode } from 'preact';
import { useAction } from '../state/action.js';
import { Button } from './button.js';
import { ProblemNotice } from './states.js';

export type Values = Record<string, string | undefined>;

export interface FormProps {
  /** The label of the button that submits. */
  action: string;
  danger?: boolean;
  /** In a dialog, Enter is then enough. For a change that can be undone. */
  focused?: boolean;
  /** Nothing can be sent yet. The form's content says why. */
  unready?: boolean;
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
export function Form({ action, danger, focused, unready, onSubmit, onCancel, children }: FormProps): VNode {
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
        <button
          class={danger ? 'button danger' : 'button primary'}
          aria-disabled={busy}
          disabled={unready}
          autofocus={focused}
        >
          {action}
        </button>
      </div>
    </form>
  );
}
