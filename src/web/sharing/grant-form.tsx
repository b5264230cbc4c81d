import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { send } from '../api/request.js';
import { ExpiryField, expiryOf } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { AccessChoice } from './access-choice.js';
import { holds } from './roles.js';
import { type GrantHolder, grantUrl, nameOf, type Sharing } from './sharing.js';

interface Props {
  sharing: Sharing;
  grantee: GrantHolder;
  onDone: () => void;
}

/** Makes a grant, or changes the one that the grantee has. */
export function GrantForm({ sharing: { id, grants, grantable }, grantee, onDone }: Props): VNode {
  const current = grants.find((grant) => !grant.inherited && grantUrl(id, grant) === grantUrl(id, grantee));
  const [permissions, setPermissions] = useState(
    (current?.permissions ?? ['read']).filter((name) => holds(grantable, name)),
  );
  const panel = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => panel.current?.querySelector<HTMLElement>('input:checked')?.focus(), []);

  async function save({ lastDay }: Values): Promise<void> {
    await send('PUT', grantUrl(id, grantee), {
      permissions,
      expiresAt: expiryOf(lastDay, current?.expiresAt),
    });
    onDone();
  }
  return (
    <div class="panel" ref={panel}>
      <Form action={current ? 'Save' : 'Share'} onSubmit={save} onCancel={onDone}>
        <AccessChoice
          legend={`Access for ${nameOf(grantee)}`}
          grantable={grantable}
          value={permissions}
          onChange={setPermissions}
        />
        <ExpiryField current={current?.expiresAt} />
      </Form>
    </div>
  );
}
