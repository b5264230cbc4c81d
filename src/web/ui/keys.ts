import { useLayoutEffect } from 'preact/hooks';

const HAS_OWN_KEYS = 'input:not([type=checkbox]), textarea, select, video, audio, [role=region]';

/**
 * Shortcuts for the whole page, by names such as `Delete` and `Control+a`. Command counts as Control. They rest
 * while a dialog is open, and where a key means something else.
 */
export function useKeys(shortcuts: Record<string, (() => void) | undefined>): void {
  useLayoutEffect(() => {
    function press(event: KeyboardEvent): void {
      const action = shortcuts[`${event.ctrlKey || event.metaKey ? 'Control+' : ''}${event.key}`];
      const isTyping = event.target instanceof Element && event.target.closest(HAS_OWN_KEYS);
      if (!action || isTyping || event.altKey || event.shiftKey || document.querySelector('dialog[open]'))
        return;
      event.preventDefault();
      action();
    }
    addEventListener('keydown', press);
    return () => removeEventListener('keydown', press);
  });
}
