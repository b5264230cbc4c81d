import type { VNode } from 'preact';
import { holds } from '../sharing/roles.js';
import { usePlace } from '../state/location.js';
import { useOffers } from '../offers.js';
import { useStore } from '../state/store.js';
import { urlBackTo } from '../state/way-back.js';
import { Link } from '../ui/link.js';
import type { Folder } from '../naming/names.js';
import { dropTarget, hovered } from './dragging.js';
import type { Item } from './item.js';
import { handedOn } from './list/order.js';

interface Crumb {
  view: string;
  name: string;
  /** Given where something can be dropped. */
  target?: { folder: Folder };
}

/** The trail starts at the list that holds the topmost folder. */
export function trailOf({ file, parent, shared }: Item): Crumb[] {
  const ownTop = holds(file.permissions, 'owner') ? { folder: undefined } : undefined;
  return [
    shared ? { view: 'shared', name: 'Shared with me' } : { view: '', name: 'My files', target: ownTop },
    // Rights pass down, so a folder further up gives at most what the nearest does.
    ...file.breadcrumbs.map(({ id, name }) => ({
      view: `files/${id}`,
      name,
      target: parent && { folder: { id, name, permissions: parent.permissions } },
    })),
  ];
}

export function Breadcrumbs({ trail }: { trail: Crumb[] }): VNode {
  const [offers, over, { query }] = [useOffers(), useStore(hovered), usePlace()];
  return (
    <nav class="breadcrumbs" aria-label="Breadcrumbs">
      {trail.map(({ view, name, target }) => (
        <span key={view} {...(target && dropTarget(target.folder, offers))}>
          <Link
            returning
            href={urlBackTo(view, handedOn(query))}
            class={over && target && over.folder?.id === target.folder?.id ? 'drop-target' : undefined}
          >
            <bdi>{name}</bdi>
          </Link>
        </span>
      ))}
    </nav>
  );
}
