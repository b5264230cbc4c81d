import type { VNode } from 'preact';
import type { Page, SessionRecord } from '../../model/records.js';
import { get, send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { useLoad } from '../state/loading.js';
import { Button } from '../ui/button.js';
import { Entry } from '../ui/entry.js';
import { Loaded, ProblemNotice } from '../ui/states.js';
import { ago } from '../ui/time.js';

// Browsers also name those that they descend from, so the order matters.
const BROWSERS = Object.entries({
  Edge: /Edg/,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrome|CriOS/,
  Safari: /Safari/,
});
const SYSTEMS = Object.entries({
  Android: /Android/,
  iOS: /iPhone|iPad/,
  Windows: /Windows/,
  macOS: /Mac OS/,
  Linux: /Linux/,
});

export function SessionList({ url }: { url: string }): VNode {
  const sessions = useLoad(() => get<Page<SessionRecord>>(url), [url]);
  const { problem, run } = useAction();
  return (
    <Loaded from={sessions}>
      {({ items }) => (
        <div class="stack">
          {items.length === 0 && <p class="muted">Not logged in anywhere.</p>}
          <ul class="entries">
            {items.map(({ id, userAgent, current, address, lastUsedAt, createdAt }) => (
              <Entry
                key={id}
                icon="device"
                title={describeDevice(userAgent ?? '')}
                badge={current && 'This session'}
                facts={[address, `Active ${ago(lastUsedAt ?? createdAt)}`]}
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

function describeDevice(userAgent: string): string {
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (known) => known.find(([, sign]) => sign.test(userAgent))?.[0],
  );
  return browser && system ? `${browser} on ${system}` : userAgent || 'Unknown program';
}
