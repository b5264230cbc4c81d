import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Button } from './button.js';

interface Props {
  label: string;
  /** Says which it is, where it could be one of several. */
  caption?: string;
  value: string;
  /** For one that can be shown again. */
  note?: string;
  copyAtOnce?: boolean;
}

/** A link or a token, to be copied. */
export function Secret({ label, caption, value, note: firstNote, copyAtOnce }: Props): VNode {
  const input = useRef<HTMLInputElement>(null);
  const [note, setNote] = useState(firstNote ?? 'Copy it now. It cannot be shown again.');
  useLayoutEffect(() => {
    input.current?.focus();
    if (copyAtOnce) void copy();
  }, []);

  async function copy(): Promise<void> {
    input.current?.select();
    setNote((await copySelected(value)) ? 'Copied.' : 'It is selected. Copy it with your keyboard.');
  }
  return (
    <div class="secret">
      {caption && <p>{caption}</p>}
      <input ref={input} aria-label={label} value={value} readOnly onFocus={() => input.current?.select()} />
      <Button primary icon="copy" onClick={() => void copy()}>
        Copy
      </Button>
      <small role="status">{note}</small>
    </div>
  );
}

async function copySelected(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Plain HTTP has no navigator.clipboard.
    return document.execCommand('copy');
  }
}
