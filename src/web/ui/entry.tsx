import type { ComponentChildren, VNode } from 'preact';
import { Icon, type IconName } from './icon.js';

interface Props {
  /** Without one, the title's initial is shown. */
  icon?: IconName;
  title: string;
  badge?: string | false;
  facts?: (string | false | null | undefined)[];
  children?: ComponentChildren;
}

/** One line of a list of people, links, sessions or tokens. Its children are its controls. */
export function Entry({ icon, title, badge, facts = [], children }: Props): VNode {
  return (
    <li class="named">
      {icon ? (
        <span class="tile round">
          <Icon name={icon} />
        </span>
      ) : (
        <Avatar name={title} />
      )}
      <div>
        <bdi>{title}</bdi> {badge && <span class="badge">{badge}</span>}
        <small>{facts.filter(Boolean).join(' · ')}</small>
      </div>
      {children}
    </li>
  );
}

const TINTS = ['folder', 'image', 'video', 'audio', 'pdf', 'archive'];

export function Avatar({ name }: { name: string }): VNode {
  const letters = Array.from(name);
  const sum = letters.reduce((total, letter) => total + letter.charCodeAt(0), 0);
  const tint = TINTS[sum % TINTS.length];
  return <span class={`tile round ${tint}`} data-initial={letters[0]?.toUpperCase()} aria-hidden="true" />;
}
