const CONTROL = 'a[href], button';

/**
 * When what has the focus is removed, hands the focus to the next row, or else to the one before, or else to the
 * dialog or the view. A browser would drop it on the body, and a keyboard would have to start from the top.
 */
export function keepFocus(): () => void {
  let focused: HTMLElement | undefined;
  let rowsNearby: Element[] = [];

  function note({ target }: FocusEvent): void {
    if (!(target instanceof HTMLElement)) return;
    const row = target.closest('tr, li');
    const rows = [...(row?.parentElement?.children ?? [])];
    const at = rows.findIndex((other) => other === row);
    focused = target;
    rowsNearby = [...rows.slice(at), ...rows.slice(0, at).toReversed()];
  }

  function heirOf(lost: HTMLElement): HTMLElement | null | undefined {
    // A row that has only changed its place loses the focus too.
    if (lost.isConnected) return lost;
    const row = rowsNearby.find((other) => other.isConnected && other.querySelector(CONTROL));
    return (
      row?.querySelector(CONTROL) ?? [...document.querySelectorAll<HTMLElement>('main, dialog[open]')].at(-1)
    );
  }

  const observer = new MutationObserver((changes) => {
    const lost = focused;
    if (!lost || document.activeElement !== document.body) return;
    const wasRemoved = changes.some(({ removedNodes }) =>
      [...removedNodes].some((node) => node.contains(lost)),
    );
    if (wasRemoved || !lost.isConnected) heirOf(lost)?.focus({ preventScroll: true });
  });
  observer.observe(document.body, { childList: true, subtree: true });
  addEventListener('focusin', note);
  return () => {
    observer.disconnect();
    removeEventListener('focusin', note);
  };
}
