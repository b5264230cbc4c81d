import type { ComponentChildren, VNode } from 'preact';

interface Props {
  title: string;
  purpose: string;
  children: ComponentChildren;
}

/** One card of the account page. */
export function Setting({ title, purpose, children }: Props): VNode {
  return (
    <section class="card setting" aria-label={title}>
      <div>
        <h2>{title}</h2>
        <p class="muted">{purpose}</p>
      </div>
      {children}
    </section>
  );
}
