import type { ComponentChildren, VNode } from 'preact';
import { Avatar } from '../ui/entry.js';
import { Icon, type IconName } from '../ui/icon.js';

interface Props {
  /** Without one, the title's initial is shown. */
  icon?: IconName;
  title: string;
  badge?: string | false;
  /** What holds, a line each. */
  lines: (string | false | null | undefined)[];
  /** Why it holds. */
  reasons?: string[];
  children?: ComponentChildren;
}

/** An entry that takes several lines to explain. Its children are its controls. */
export function Row({ icon, title, badge, lines, reasons = [], children }: Props): VNode {
  return (
    <li class="named explained">
      {icon ? (
        <span class="tile round">
          <Icon name={icon} />
        </span>
      ) : (
        <Avatar name={title} />
      )}
      <div>
        <bdi>{title}</bdi> {badge && <span class="badge">{badge}</span>}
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
