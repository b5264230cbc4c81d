import type { ComponentChildren, VNode } from 'preact';
import { Avatar } from '../ui/entry.js';
import { Icon, type IconName } from '../ui/icon.js';
import { Link } from '../ui/link.js';

interface Props {
  /** Without one, the title's initial is shown. */
  icon?: IconName;
  /** Gives the icon the look of a file's or a folder's. */
  tint?: string;
  title: string;
  href?: string;
  badge?: string | false;
  /** What holds, a line each. */
  lines: (string | false | null | undefined)[];
  /** Why it holds. */
  reasons?: string[];
  children?: ComponentChildren;
}

/** An entry that takes several lines to explain. Its children are its controls. */
export function Row({
  icon,
  tint = 'round',
  title,
  href,
  badge,
  lines,
  reasons = [],
  children,
}: Props): VNode {
  const label = <bdi>{title}</bdi>;
  return (
    <li class="named explained">
      {icon ? (
        <span class={`tile ${tint}`}>
          <Icon name={icon} />
        </span>
      ) : (
        <Avatar name={title} />
      )}
      <div>
        {href ? <Link href={href}>{label}</Link> : label} {badge && <span class="badge">{badge}</span>}
        {lines.map((line, index) => line && <small key={index}>{line}</small>)}
        {reasons.map((reason, index) => (
          <small key={index} class="reason">
            {reason}
          </small>
        ))}
      </div>
      {children}
    </li>
  );
}
