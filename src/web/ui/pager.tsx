import type { VNode } from 'preact';
import { hereWith, usePlace } from '../state/location.js';
import { Link } from './link.js';

/** Cursors lead only forward, so the way back is remembered. */
const urlBefore = new Map<string, string>();

export function Pager({ next }: { next: string | null }): VNode | null {
  const { cursor } = usePlace().query;
  if (next) urlBefore.set(hereWith({ cursor: next }), hereWith({}));
  if (!cursor && !next) return null;
  const previous = urlBefore.get(hereWith({}));
  return (
    <nav class="pager" aria-label="Pages">
      {cursor && (
        <Link class="button" href={hereWith({ cursor: null })}>
          First page
        </Link>
      )}
      {previous && (
        <Link class="button" href={previous}>
          Previous page
        </Link>
      )}
      {next && (
        <Link class="button" href={hereWith({ cursor: next })}>
          Next page
        </Link>
      )}
    </nav>
  );
}
