import type { VNode } from 'preact';
import { base, logoUrl } from '../mount.js';
import { usePlace, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { DialogOutlet } from '../ui/dialog.js';
import { Heading } from '../ui/heading.js';
import { FactorList } from './factor-list.js';

/** Stands in for the whole app, for a user who must have a second factor and had none. */
export function Enrolment(): VNode {
  const { username, mustEnrol } = useMe();
  const { view, query } = usePlace();
  return (
    <div class="solo narrow enrolment">
      <header class="brand">
        <img src={logoUrl} alt="" />
        Filewarden
      </header>
      <main class="card stack">
        <div>
          <Heading title={mustEnrol ? 'Set up a second factor' : 'You are all set'} />
          <p class="muted">
            Logged in as <bdi>{username}</bdi>
          </p>
        </div>
        <FactorList ifNone="A password alone is not enough here. Add an authenticator app or a passkey to go on." />
        {mustEnrol ? (
          <form class="centered" method="post" action={`${base}/-/logout`}>
            <button class="quiet">Log out</button>
          </form>
        ) : (
          <a class="button primary" href={view === 'account' ? onward(query.next) : location.href}>
            Continue
          </a>
        )}
        <DialogOutlet />
      </main>
    </div>
  );
}

/** Anyone can put a `next` in a link, so it counts only as a path on this origin. */
function onward(next: string | undefined): string {
  return next?.startsWith('/') ? location.origin + next : viewUrl('');
}
