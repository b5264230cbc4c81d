import { type Query, withQuery } from '../api/request.js';
import { base } from '../mount.js';
import { Store, useStore } from './store.js';

export interface Place {
  /** The path below /-/. */
  view: string;
  query: Record<string, string | undefined>;
  /** The user has come back to it, and expects to find it as they left it. */
  returning: boolean;
}

function readPlace(returning = false): Place {
  return {
    view: location.pathname.slice(`${base}/-/`.length).replace(/\/$/, ''),
    query: Object.fromEntries(new URLSearchParams(location.search)),
    returning,
  };
}

export const place = new Store(readPlace());
addEventListener('popstate', () => place.set(readPlace(true)));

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

export function navigate(url: string, { replace = false, returning = false } = {}): void {
  if (url === location.pathname + location.search) return;
  if (replace) history.replaceState(history.state, '', url);
  else history.pushState({ from: hereWith({}) }, '', url);
  place.set(readPlace(returning));
}

/** Steps back if that leads to `url`, so that closing a dialog leaves nothing in the history. */
export function returnTo(url: string): void {
  if ((history.state as { from?: string } | null)?.from === url) history.back();
  else navigate(url, { replace: true });
}
