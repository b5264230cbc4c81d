// How each view was left, so that Back and the breadcrumbs find it the same.
import { useLayoutEffect } from 'preact/hooks';
import type { Query } from '../api/request.js';
import { type Place, place, viewUrl } from './location.js';

const lastUrls = new Map<string, string>();
const departures = new Map<string, { scroll: number; towards: string }>();

// The browser would scroll at once, before there is a list to scroll in.
history.scrollRestoration = 'manual';

let present = place.get();
place.subscribe(() => {
  const url = urlOf(present);
  lastUrls.set(present.view, url);
  present = place.get();
  departures.set(url, { scroll: scrollY, towards: viewUrl(present.view) });
});

function urlOf({ view, query }: Place): string {
  return viewUrl(view, { ...query, share: null, tab: null });
}

/** A view with the order and the page that it last had. */
export function urlBackTo(view: string, otherwise?: Query): string {
  return lastUrls.get(view) ?? viewUrl(view, otherwise);
}

/** Once a list that was returned to is there, scrolls to where it was, and puts the focus on what was opened. */
export function useWayBack(listed: boolean): void {
  useLayoutEffect(() => {
    const departure = listed && present.returning && departures.get(urlOf(present));
    if (!departure) return;
    const links = [...document.querySelectorAll<HTMLAnchorElement>('tbody a')];
    links.find(({ pathname }) => pathname === departure.towards)?.focus({ preventScroll: true });
    scrollTo(0, departure.scroll);
  }, [listed]);
}
