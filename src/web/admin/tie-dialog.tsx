import type { VNode } from 'preact';
import type { UserRecord } from '../../model/records.js';
import type { TieRecord } from '../../model/sign-on.js';
import { factsOf } from '../account/provider-tie.js';
import { api, get, send } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { Dialog, openDialog } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { Field } from '../ui/fields.js';
import { Form } from '../ui/form.js';
import { Loaded } from '../ui/states.js';

export function showTie({ username }: UserRecord): void {
  openDialog(
    <Dialog title={`Single sign-on of ${username}`}>
      <TieForm url={api`users/${username}/provider`} />
    </Dialog>,
  );
}

function TieForm({ url }: { url: string }): VNode {
  const loading = useLoad(() => get<{ tie: TieRecord | null }>(url), [url]);
  return (
    <Loaded from={loading}>
      {({ tie }) =>
        tie ? (
          <Form key="untie" danger action="Disconnect" onSubmit={() => send('DELETE', url)}>
            <ul class="entries">
              <Entry icon="key" title={tie.subject} facts={[tie.name, factsOf(tie)]} />
            </ul>
            <p class="muted">
              Disconnecting takes away the groups, role and sessions that came from the provider.
            </p>
          </Form>
        ) : (
          <Form
            key="tie"
            action="Connect"
            onSubmit={({ subject = '' }) => send('PUT', url, { subject: subject.trim() })}
          >
            <p class="muted">Not connected. Whoever has the id that you enter can open this account.</p>
            <Field
              label="Their id at the provider"
              name="subject"
              hint="The claim “sub”. They are shown it when a login finds their username taken."
              required
            />
          </Form>
        )
      }
    </Loaded>
  );
}
