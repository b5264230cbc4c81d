import type { VNode } from 'preact';
import { describeMethod } from '../../display/login-methods.js';
import type { Page, SessionRecord } from '../../model/records.js';
import { get, send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { useLoad } from '../state/loading.js';
import { Button } from '../ui/button.js';
import { Entry } from '../ui/entry.js';
import { Loaded, ProblemNotice } from '../ui/states.js';
import { ago } from '../ui/time.js';
import { describeDevice } from './devices.js';

export function SessionList({ url }: { url: string }): VNode {
  const sessions = useLoad(() => get<Page<SessionRecord>>(url), [url]);
  const { problem, run } = useAction();
  return (
    <Loaded from={sessions}>
      {({ items }) => (
        <div class="stack">
          {items.length === 0 && <p class="muted">Not logged in anywhere.</p>}
          <ul class="entries">
            {items.map(({ id, userAgent, current, method, address, lastUsedAt, createdAt }) => (
              <Entry
                key={id}
                icon="device"
                title={describeDevice(userAgent ?? '')}
                badge={current && 'This session'}
                facts={[address, `By ${describeMethod(method)}`, `Active ${ago(lastUsedAt ?? createdAt)}`]}
              >
                {!current && <Button onClick={() => run(() => send('DELETE', `${url}/${id}`))}>End</Button>}
              </Entry>
            ))}
          </ul>
          <ProblemNotice problem={problem} />
          {items.some(({ current }) => !current) && (
            <div class="actions end">
              <Button onClick={() => run(() => send('DELETE', url))}>
                {items.some(({ current }) => current) ? 'End all other sessions' : 'End all sessions'}
              </Button>
            </div>
          )}
        </div>
      )}
    </Loaded>
  );
}
