import type { ComponentChildren, VNode } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { usePlace } from '../state/location.js';
import { Store, useStore } from '../state/store.js';
import { IconButton } from './button.js';
import { Form, type FormProps } from './form.js';

interface Props {
  title: string;
  wide?: boolean;
  onClose?: () => void;
  children: ComponentChildren;
}

const opened = new Store<VNode | null>(null);

export function openDialog(dialog: VNode): void {
  opened.set(dialog);
}

export function closeDialog(): void {
  opened.set(null);
}

export function DialogOutlet(): VNode | null {
  useLayoutEffect(closeDialog, [usePlace().view]);
  return useStore(opened);
}

export function Dialog({ title, wide, onClose = closeDialog, children }: Props): VNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    // Closing, unlike removal, hands the focus back to where it was.
    return () => dialog?.close();
  }, []);

  return (
    <dialog ref={element} class={wide ? 'wide' : undefined} aria-labelledby={titleId} onCancel={onClose}>
      <h2 id={titleId}>{title}</h2>
      {children}
      <IconButton icon="close" label="Close" onClick={onClose} />
    </dialog>
  );
}

/** A question or a form, which closes once its change is made. */
export function FormDialog({ title, onSubmit, ...form }: FormProps & { title: string }): VNode {
  return (
    <Dialog title={title}>
      <Form {...form} onSubmit={(values) => onSubmit(values).then(closeDialog)} onCancel={closeDialog} />
    </Dialog>
  );
}

/** Asks before a change that cannot be undone. */
export function confirm(question: {
  title: string;
  consequence: string;
  action: string;
  change: () => Promise<unknown>;
}): void {
  openDialog(
    <FormDialog danger title={question.title} action={question.action} onSubmit={question.change}>
      <p class="muted">{question.consequence}</p>
    </FormDialog>,
  );
}
