import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Icon } from './icon.js';

const TYPING_PAUSE_MS = 250;

interface Props {
  label: string;
  /** What the URL searches for. */
  value: string | undefined;
  onSearch: (text: string) => void;
}

export function SearchBox({ label, value = '', onSearch }: Props): VNode {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef<ReturnType<typeof setTimeout> | undefined>(undefined);
  const searched = useRef('');

  // The URL follows the typing with a delay, and must overwrite it only when it changed for another reason.
  useLayoutEffect(() => {
    if (input.current && value !== searched.current) input.current.value = searched.current = value;
  }, [value]);
  useLayoutEffect(() => () => clearTimeout(timer.current), []);

  function searchAfter(delayMs: number): void {
    clearTimeout(timer.current);
    timer.current = setTimeout(
      () => onSearch((searched.current = input.current?.value.trim() ?? '')),
      delayMs,
    );
  }
  return (
    <form
      class="search"
      role="search"
      aria-label={label}
      onSubmit={(event) => {
        event.preventDefault();
        searchAfter(0);
      }}
    >
      <Icon name="search" />
      <input
        ref={input}
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={256}
        onInput={() => searchAfter(TYPING_PAUSE_MS)}
      />
    </form>
  );
}
