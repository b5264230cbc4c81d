import type { TargetedFocusEvent, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Icon, type IconName } from './icon.js';

export interface MenuItem {
  label: string;
  icon: IconName;
  danger?: boolean;
  choose: () => void;
}

export function Menu({ label, items }: { label: string; items: MenuItem[] }): VNode | null {
  const [open, setOpen] = useState(false);
  const trigger = useRef<HTMLButtonElement>(null);
  const list = useRef<HTMLDivElement>(null);
  const buttons = (): HTMLElement[] => [...(list.current?.querySelectorAll('button') ?? [])];

  useLayoutEffect(() => {
    list.current?.scrollIntoView({ block: 'nearest' });
    buttons()[0]?.focus();
  }, [open]);

  function close(): void {
    trigger.current?.focus();
    setOpen(false);
  }

  function closeOnLeaving({ currentTarget, relatedTarget }: TargetedFocusEvent<HTMLElement>): void {
    if (!currentTarget.contains(relatedTarget as Node | null)) setOpen(false);
  }

  function steer(event: KeyboardEvent): void {
    // The list that the menu stands in has its own use for these keys.
    event.stopPropagation();
    if (event.key === 'Escape') return close();
    const at = buttons().findIndex((button) => button === event.target);
    const to = { ArrowDown: (at + 1) % items.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    buttons().at(to)?.focus();
  }

  if (items.length === 0) return null;
  return (
    <div class="menu" onFocusOut={closeOnLeaving}>
      <button
        ref={trigger}
        type="button"
        class="icon-button"
        aria-label={label}
        aria-haspopup="menu"
        aria-expanded={open}
        onClick={() => setOpen(!open)}
      >
        <Icon name="more" />
      </button>
      {open && (
        // Safari does not focus a pressed button, which would count as leaving the menu.
        <div
          ref={list}
          class="popup"
          role="menu"
          aria-label={label}
          onKeyDown={steer}
          onMouseDown={(event) => event.preventDefault()}
        >
          {items.map((item) => (
            <button
              key={item.label}
              type="button"
              role="menuitem"
              tabIndex={-1}
              class={item.danger ? 'harmful' : undefined}
              onClick={() => {
                close();
                item.choose();
              }}
            >
              <Icon name={item.icon} />
              {item.label}
            </button>
          ))}
        </div>
      )}
    </div>
  );
}
