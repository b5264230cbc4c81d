import type { AriaAttributes, ComponentChildren, VNode } from 'preact';
import { navigate } from '../state/location.js';

interface Props extends AriaAttributes {
  href: string;
  class?: string;
  title?: string;
  children: ComponentChildren;
}

/** Leads to another view without loading the page again. */
export function Link(props: Props): VNode {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(props.href);
  }
  return <a {...props} onClick={follow} />;
}
