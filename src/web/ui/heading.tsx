import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';

/** Names the view, on the page and in the browser's tab. Its children are the view's actions. */
export function Heading({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  useLayoutEffect(() => {
    document.title = `${title} · Filewarden`;
  }, [title]);
  return (
    <div class="heading">
      <h1>
        <bdi>{title}</bdi>
      </h1>
      {children && <div class="actions">{children}</div>}
    </div>
  );
}
