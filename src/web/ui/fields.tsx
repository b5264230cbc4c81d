import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import { passwordRule } from '../../display/format.js';
import { useMe } from '../state/me.js';
import { dayOf, endOfDay } from './time.js';

interface FieldProps {
  label: string;
  name: string;
  hint?: string;
  type?: 'text' | 'password' | 'date';
  defaultValue?: string;
  autocomplete?: string;
  required?: boolean;
  minLength?: number;
  min?: string;
  max?: string;
}

export function Field({ label, hint, type, ...input }: FieldProps): VNode {
  const id = useId();
  // Preact types an input by one literal `type` at a time.
  const typed = { type } as { type: 'text' };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input id={id} autocomplete="off" aria-describedby={hint && `${id}-hint`} {...typed} {...input} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function NewPasswordField({ label }: { label: string }): VNode {
  const { minPasswordLength } = useMe().server;
  return (
    <Field
      label={label}
      name="password"
      type="password"
      autocomplete="new-password"
      minLength={minPasswordLength}
      hint={passwordRule(minPasswordLength)}
      required
    />
  );
}

export function ExpiryField({ current }: { current?: string | null }): VNode {
  return (
    <Field
      label="Last day (optional)"
      name="lastDay"
      type="date"
      min={dayOf(Date.now())}
      max="9999-12-30"
      defaultValue={current ? dayOf(current) : undefined}
      hint="Ends at midnight, your time."
    />
  );
}

/** Reads an `ExpiryField`. A day that was left alone keeps its exact time. */
export function expiryOf(lastDay: string | undefined, current?: string | null): string | null {
  if (!lastDay) return null;
  return current && dayOf(current) === lastDay ? current : endOfDay(lastDay);
}
