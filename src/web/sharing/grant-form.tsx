import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { send } from '../api/request.js';
import { useMe } from '../state/me.js';
import { ExpiryField, expiryOf } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { AccessChoice } from './access-choice.js';
import { holds } from './roles.js';
import {
  directGrantOf,
  type GrantHolder,
  grantUrl,
  isSame,
  nameOf,
  otherSourcesOf,
  type Sharing,
} from './sharing.js';
import { describeGrant } from './wording.js';

interface Props {
  sharing: Sharing;
  grantee: GrantHolder;
  onDone: () => void;
}

/** Makes a grant, or changes the one that the grantee has. */
export function GrantForm({ sharing: { id, grantees, grantable }, grantee, onDone }: Props): VNode {
  const person = grantees.find((other) => isSame(other, grantee));
  const [current, kept] = [directGrantOf(person), otherSourcesOf(person)];
  const { server } = useMe();
  const forEveryone = server.permissions.filter((name) => name !== 'share');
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
          grantable={grantee.audience ? forEveryone : grantable}
          value={permissions}
          onChange={setPermissions}
        />
        {kept.length > 0 && (
          <div>
            <small>Whatever you choose, they also keep this:</small>
            {kept.map((source) => (
              <small key={grantUrl(source.from.id, source)} class="reason">
                {describeGrant(source, grantee)}
              </small>
            ))}
          </div>
        )}
        <ExpiryField current={current?.expiresAt} />
      </Form>
    </div>
  );
}
