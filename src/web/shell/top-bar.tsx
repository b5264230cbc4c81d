import type { VNode } from 'preact';
import { navigate, usePlace, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { base, logoUrl } from '../mount.js';
import { Avatar } from '../ui/entry.js';
import { Icon } from '../ui/icon.js';
import { Link } from '../ui/link.js';
import { SearchBox } from '../ui/search-box.js';

export function TopBar(): VNode {
  const { username, vouched } = useMe();
  const { view, query } = usePlace();
  const searching = view === 'search';
  return (
    <header class="top-bar">
      <Link class="brand" href={viewUrl('')} aria-label="Filewarden">
        <img src={logoUrl} alt="" />
        <span class="roomy">Filewarden</span>
      </Link>
      <SearchBox
        label="Search files"
        value={searching ? query.q : ''}
        onSearch={(q) => navigate(viewUrl(q ? 'search' : '', { q }), { replace: searching })}
      />
      <form class="identity" method="post" action={`${base}/-/logout`}>
        <Link href={viewUrl('account')} title="Your account" aria-label={`Account of ${username}`}>
          <Avatar name={username} />
          <bdi class="roomy">{username}</bdi>
        </Link>
        {!vouched && (
          <button class="icon-button" aria-label="Log out" title="Log out">
            <Icon name="leave" />
          </button>
        )}
      </form>
    </header>
  );
}
