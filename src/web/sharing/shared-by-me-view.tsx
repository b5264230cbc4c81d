import type { VNode } from 'preact';
import type { Page } from '../../model/records.js';
import type { SharedFile } from '../../model/reports.js';
import { api, get, send } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { usePlace, viewUrl } from '../state/location.js';
import { Button } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { Heading } from '../ui/heading.js';
import { Pager } from '../ui/pager.js';
import { EmptyState, Loaded } from '../ui/states.js';
import { byName, SharedPlace } from './shared-place.js';
import { grantUrl } from './sharing.js';

export function SharedByMeView(): VNode {
  const { cursor } = usePlace().query;
  const page = useLoad(() => get<Page<SharedFile>>(api`me/shares`, { cursor, limit: 200 }), [cursor]);
  return (
    <>
      <Heading title="Shared by me" />
      <div class="card">
        <Loaded from={page}>
          {({ items }) =>
            items.length === 0 ? (
              <EmptyState icon="link" title="You have not shared anything yet">
                What you share with others, and the links that you make, will show up here.
              </EmptyState>
            ) : (
              <ul class="entries">
                {byName(items).map((place) => (
                  <SharedPlace
                    key={place.file.id}
                    place={place}
                    href={isPaused(place) ? undefined : viewUrl(`files/${place.file.id}`)}
                  >
                    {isPaused(place) && <Button onClick={() => takeBack(place)}>Take back</Button>}
                  </SharedPlace>
                ))}
              </ul>
            )
          }
        </Loaded>
      </div>
      {page.data && <Pager next={page.data.next} />}
    </>
  );
}

function isPaused({ grants, links }: SharedFile): boolean {
  return grants.every(({ effective }) => effective.mask === '0') && links.every(({ dormant }) => dormant);
}

function takeBack({ file: { id }, grants, links }: SharedFile): void {
  const urls = [
    ...grants.map((grant) => grantUrl(id, grant)),
    ...links.map((link) => api`files/${id}/links/${link.id}`),
  ];
  confirm({
    title: 'Take back what you shared here?',
    consequence: 'It gives nothing now, but would work again if you regained the right to share it.',
    action: 'Take it back',
    async change() {
      for (const url of urls) await send('DELETE', url);
    },
  });
}
