import type { VNode } from 'preact';
import { usePlace, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { useOffers } from '../offers.js';
import { openItemSection } from '../state/open-item.js';
import { useStore } from '../state/store.js';
import { Icon, type IconName } from '../ui/icon.js';
import { Link } from '../ui/link.js';

export function Sidebar(): VNode {
  return (
    <nav class="sidebar" aria-label="Sections">
      <Section view="" icon="folder" label="My files" />
      <Section view="shared" icon="share" label="Shared with me" />
      <Section view="shared-by-me" icon="link" label="Shared by me" />
      {useOffers().moves && <Section view="trash" icon="trash" label="Trash" />}
      {useMe().admin && (
        <>
          <small>Admin</small>
          <Section view="admin/users" icon="user" label="Users" />
          <Section view="admin/groups" icon="group" label="Groups" />
          <Section view="admin/audit" icon="clock" label="Audit trail" />
        </>
      )}
    </nav>
  );
}

function Section({ view, icon, label }: { view: string; icon: IconName; label: string }): VNode {
  const holdsOpenItem = useStore(openItemSection) === view;
  return (
    <Link href={viewUrl(view)} aria-current={usePlace().view === view ? 'page' : holdsOpenItem}>
      <Icon name={icon} />
      {label}
    </Link>
  );
}
