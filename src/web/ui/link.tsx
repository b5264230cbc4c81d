import type { AriaAttributes, ComponentChildren, VNode } from 'preact';
import { navigate } from '../state/location.js';

interface Props extends AriaAttributes {
  href: string;
  class?: string;
  title?: string;
  /** Takes the present view's place in the history. */
  replace?: boolean;
  /** Leads back to where the user has been. */
  returning?: boolean;
  children: ComponentChildren;
}

/** Leads to another view without loading the page again. */
export function Link({ replace, returning, ...props }: Props): VNode {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(props.href, { replace, returning });
  }
  return <a {...props} onClick={follow} />;
}
