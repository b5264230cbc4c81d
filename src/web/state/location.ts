import { type Query, withQuery } from '../api/request.js';
import { base } from '../mount.js';
import { Store, useStore } from './store.js';

interface Place {
  /** The path below /-/. */
  view: string;
  query: Record<string, string | undefined>;
}

function readPlace(): Place {
  return {
    view: location.pathname.slice(`${base}/-/`.length).replace(/\/$/, ''),
    query: Object.fromEntries(new URLSearchParams(location.search)),
  };
}

const place = new Store(readPlace());
addEventListener('popstate', () => place.set(readPlace()));

export function usePlace(): Place {
  return useStore(place);
}

export function viewUrl(view: string, query?: Query): string {
  return withQuery(`${base}/-/${view}`, query);
}

/** The present view, with these parameters changed. */
export function hereWith(changes: Query): string {
  const { view, query } = place.get();
  return viewUrl(view, { ...query, ...changes });
}

export function navigate(url: string, { replace = false } = {}): void {
  if (url === location.pathname + location.search) return;
  if (replace) history.replaceState(history.state, '', url);
  else history.pushState({ from: hereWith({}) }, '', url);
  place.set(readPlace());
}

/** Steps back if that leads to `url`, so that closing a dialog leaves nothing in the history. */
export function returnTo(url: string): void {
  if ((history.state as { from?: string } | null)?.from === url) history.back();
  else navigate(url, { replace: true });
}
