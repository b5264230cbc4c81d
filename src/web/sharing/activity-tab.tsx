import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { AuditRecord, Page } from '../../model/records.js';
import { actorOf, describeEvent, iconOf } from './event-wording.js';
import { api, get } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { Button } from '../ui/button.js';
import { Entry } from '../ui/entry.js';
import { EmptyState, Loaded } from '../ui/states.js';
import { ago } from '../ui/time.js';
import type { Sharing } from './sharing.js';

export function ActivityTab({ sharing }: { sharing: Sharing }): VNode {
  return <Events id={sharing.id} />;
}

/** One page of events, and on request those before it. */
function Events({ id, cursor }: { id: string; cursor?: string }): VNode {
  const page = useLoad(
    () => get<Page<AuditRecord>>(api`audit`, { file: id, cursor, limit: 30 }),
    [id, cursor],
  );
  const [continued, setContinued] = useState(false);
  return (
    <Loaded from={page}>
      {({ items, next }) => (
        <>
          {items.length === 0 && (
            <EmptyState icon="clock" title="No activity yet">
              Downloads, changes and sharing will show up here.
            </EmptyState>
          )}
          <ul class="entries">
            {items.map((event) => (
              <Entry
                key={event.id}
                icon={iconOf(event)}
                title={describeEvent(event)}
                facts={[actorOf(event), event.file?.id !== id && event.file?.name, ago(event.at)]}
              />
            ))}
          </ul>
          {next &&
            (continued ? (
              <Events id={id} cursor={next} />
            ) : (
              <Button onClick={() => setContinued(true)}>Show earlier</Button>
            ))}
        </>
      )}
    </Loaded>
  );
}
