import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Page, TokenRecord } from '../../model/records.js';
import { api, get, send } from '../api/request.js';
import { AccessChoice } from '../sharing/access-choice.js';
import { describeAccess } from '../sharing/roles.js';
import { useLoad } from '../state/loading.js';
import { Button } from '../ui/button.js';
import { confirm, FormDialog, openDialog } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { ExpiryField, expiryOf, Field } from '../ui/fields.js';
import type { Values } from '../ui/form.js';
import { Secret } from '../ui/secret.js';
import { Loaded } from '../ui/states.js';
import { describeExpiry, describeUse } from '../ui/time.js';

type NewToken = TokenRecord & { token: string };

export function TokenList(): VNode {
  const tokens = useLoad(() => get<Page<TokenRecord>>(api`me/tokens`));
  const [made, setMade] = useState<NewToken>();

  function revoke({ id, name }: TokenRecord): void {
    confirm({
      title: `Revoke “${name}”?`,
      consequence: 'Whatever uses this token stops working at once.',
      action: 'Revoke',
      change: () => send('DELETE', api`me/tokens/${id}`).then(() => id === made?.id && setMade(undefined)),
    });
  }
  return (
    <div class="stack">
      <Loaded from={tokens}>
        {({ items }) =>
          items.length === 0 ? (
            <p class="muted">You have no tokens.</p>
          ) : (
            <ul class="entries">
              {items.map((token) => (
                <Entry
                  key={token.id}
                  icon="key"
                  title={token.name}
                  facts={[
                    describeAccess(token.permissions),
                    describeUse(token.lastUsedAt),
                    describeExpiry(token.expiresAt),
                  ]}
                >
                  <Button onClick={() => revoke(token)}>Revoke</Button>
                </Entry>
              ))}
            </ul>
          )
        }
      </Loaded>
      {made && <Secret key={made.id} label="Your new token" value={made.token} />}
      <div class="actions end">
        <Button icon="plus" onClick={() => openDialog(<NewTokenDialog onMade={setMade} />)}>
          New token
        </Button>
      </div>
    </div>
  );
}

function NewTokenDialog({ onMade }: { onMade: (token: NewToken) => void }): VNode {
  const [permissions, setPermissions] = useState(['read']);
  const create = async ({ name, lastDay }: Values): Promise<void> =>
    onMade(await send<NewToken>('POST', api`me/tokens`, { name, permissions, expiresAt: expiryOf(lastDay) }));
  return (
    <FormDialog title="New token" action="Create token" onSubmit={create}>
      <Field label="Name" name="name" hint="What will use it, such as “Nightly backup”." required />
      <AccessChoice
        legend="The most that it may do"
        grantable={['owner']}
        value={permissions}
        onChange={setPermissions}
      />
      <ExpiryField />
    </FormDialog>
  );
}
