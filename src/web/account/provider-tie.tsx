import type { VNode } from 'preact';
import { formatDay } from '../../display/format.js';
import type { TieRecord } from '../../model/sign-on.js';
import { api, get, send } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { Field } from '../ui/fields.js';
import type { Values } from '../ui/form.js';
import { Loaded } from '../ui/states.js';

/** The user's own tie to the identity provider. */
export function ProviderTie(): VNode {
  const { hasPassword, server } = useMe();
  const loading = useLoad(() => get<{ tie: TieRecord | null }>(api`me/provider`));
  return (
    <Loaded from={loading}>
      {({ tie }) =>
        tie ? (
          <div class="stack">
            <ul class="entries">
              <Entry icon="key" title={tie.name ?? tie.subject} facts={[factsOf(tie)]}>
                {hasPassword && server.passwordLogin && <Button onClick={disconnect}>Disconnect</Button>}
              </Entry>
            </ul>
          </div>
        ) : (
          <div class="stack">
            <p class="muted">Not connected.{!hasPassword && ' An admin can connect this account.'}</p>
            <div class="actions end">{hasPassword && <Button onClick={connect}>Connect</Button>}</div>
          </div>
        )
      }
    </Loaded>
  );
}

export function factsOf({ issuer, createdAt }: TieRecord): string {
  return `At ${new URL(issuer).host} · Since ${formatDay(createdAt)}`;
}

function connect(): void {
  async function begin({ currentPassword }: Values): Promise<void> {
    location.assign((await send<{ url: string }>('POST', api`me/provider`, { currentPassword })).url);
  }
  openDialog(
    <FormDialog title="Connect single sign-on" action="Continue" onSubmit={begin}>
      <p class="muted">Next you log in at the provider. From then on, that login opens this account.</p>
      <CurrentPassword />
    </FormDialog>,
  );
}

function disconnect(): void {
  openDialog(
    <FormDialog
      danger
      title="Disconnect single sign-on?"
      action="Disconnect"
      onSubmit={({ currentPassword }) => send('DELETE', api`me/provider`, { currentPassword })}
    >
      <p class="muted">
        You lose the groups and sessions that came from the provider. Your password still works.
      </p>
      <CurrentPassword />
    </FormDialog>,
  );
}

function CurrentPassword(): VNode {
  return (
    <Field
      label="Current password"
      name="currentPassword"
      type="password"
      autocomplete="current-password"
      required
    />
  );
}
