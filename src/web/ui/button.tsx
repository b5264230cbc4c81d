import type { ComponentChildren, VNode } from 'preact';
import { Icon, type IconName } from './icon.js';

interface ButtonProps {
  icon?: IconName;
  primary?: boolean;
  onClick: () => void;
  children: ComponentChildren;
}

export function Button({ icon, primary, onClick, children }: ButtonProps): VNode {
  return (
    <button type="button" class={primary ? 'button primary' : 'button'} onClick={onClick}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function IconButton({
  icon,
  label,
  onClick,
}: {
  icon: IconName;
  label: string;
  onClick: () => void;
}): VNode {
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}
