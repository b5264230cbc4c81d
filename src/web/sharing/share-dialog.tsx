import type { VNode } from 'preact';
import { useLoad } from '../state/loading.js';
import { hereWith, navigate, returnTo, usePlace } from '../state/location.js';
import { useMe } from '../state/me.js';
import { Dialog } from '../ui/dialog.js';
import { Loaded } from '../ui/states.js';
import { ActivityTab } from './activity-tab.js';
import { LinksTab } from './links-tab.js';
import { PeopleTab } from './people-tab.js';
import { loadSharing, type Sharing } from './sharing.js';

const TABS = [
  { key: 'people', label: 'People', Panel: PeopleTab },
  { key: 'links', label: 'Links', Panel: LinksTab },
  { key: 'activity', label: 'Activity', Panel: ActivityTab },
];

function closeShareDialog(): void {
  returnTo(hereWith({ share: null, tab: null }));
}

/** Opens over any view whose URL has `?share={id}`. */
export function ShareDialog({ id }: { id: string }): VNode {
  const me = useMe();
  const sharing = useLoad(() => loadSharing(id, me), [id]);
  return (
    <Dialog wide title={sharing.data ? `Share “${sharing.data.name}”` : 'Share'} onClose={closeShareDialog}>
      <Loaded from={sharing}>{(data) => <Tabs sharing={data} />}</Loaded>
    </Dialog>
  );
}

function Tabs({ sharing }: { sharing: Sharing }): VNode {
  const { tab } = usePlace().query;
  const offered = TABS.filter(({ key }) => key !== 'activity' || sharing.manages);
  const Shown = offered.find(({ key }) => key === tab)?.Panel ?? PeopleTab;
  return (
    <>
      <nav class="tabs" aria-label="Sharing">
        {offered.map(({ key, label, Panel }) => (
          <button
            key={key}
            type="button"
            aria-current={Panel === Shown}
            onClick={() => navigate(hereWith({ tab: key }), { replace: true })}
          >
            {label}
          </button>
        ))}
      </nav>
      <Shown sharing={sharing} />
    </>
  );
}
