import type { VNode } from 'preact';
import { type IconName, ICONS } from '../../display/icons.js';

export type { IconName };

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}
