import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FactorsRecord } from '../../model/factors.js';
import { Field } from '../ui/fields.js';

const TIME_TO_SUBMIT_MS = 60_000;

/** Asks for the password, unless the user has only just logged in with a passkey. */
export function ProofField({ factors }: { factors: FactorsRecord }): VNode | null {
  const [proven] = useState(Date.parse(factors.provenUntil ?? '') > Date.now() + TIME_TO_SUBMIT_MS);
  if (proven) return null;
  return (
    <Field
      label="Your password"
      name="currentPassword"
      type="password"
      autocomplete="current-password"
      hint="To make sure that it is you."
      required
    />
  );
}
