import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api, send } from '../api/request.js';
import { base } from '../mount.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { closeDialog, Dialog, openDialog } from '../ui/dialog.js';
import { Field } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { Secret } from '../ui/secret.js';

const ADDRESS = `${location.origin}${base}/-/dav/`;
const SECURE = location.protocol === 'https:';

const STEPS = {
  macOS: <>In Finder choose Go, Connect to Server, and enter the address.</>,
  Windows: (
    <>
      In File Explorer choose This PC, Map network drive, and enter the address.
      {!SECURE && ' Windows sends a password only over https, which this address lacks.'}
    </>
  ),
  Linux: (
    <>
      In Files choose Other Locations, and enter <code>{ADDRESS.replace(/^http/, 'dav')}</code>
    </>
  ),
  rclone: <code>rclone config create drive webdav url={ADDRESS} bearer_token=TOKEN</code>,
};

export function DriveSetup(): VNode {
  const { username } = useMe();
  return (
    <div class="stack">
      <dl class="steps">
        <dt>Address</dt>
        <dd>
          <code>{ADDRESS}</code>
        </dd>
        <dt>Login</dt>
        <dd>
          <bdi>{username}</bdi>, with a token as the password
        </dd>
        {Object.entries(STEPS).map(([system, step]) => [
          <dt key={system}>{system}</dt>,
          <dd key={`${system} step`}>{step}</dd>,
        ])}
      </dl>
      <div class="actions end">
        <Button icon="key" onClick={() => openDialog(<DriveTokenDialog />)}>
          Make a token for the drive
        </Button>
      </div>
    </div>
  );
}

function DriveTokenDialog(): VNode {
  const { username } = useMe();
  const [token, setToken] = useState<string>();
  async function create({ name, readOnly }: Values): Promise<void> {
    const permissions = readOnly ? ['read'] : ['read', 'edit', 'delete', 'copy'];
    setToken((await send<{ token: string }>('POST', api`me/tokens`, { name, permissions })).token);
  }
  return (
    <Dialog title="A token for the drive">
      {token ? (
        <div class="stack">
          <p class="muted">
            Connect to <code>{ADDRESS}</code> as <bdi>{username}</bdi>, with this as the password. To cut the
            drive off, revoke it under Tokens.
          </p>
          <Secret label="The drive's password" value={token} />
          <div class="actions end">
            <Button onClick={closeDialog}>Done</Button>
          </div>
        </div>
      ) : (
        <Form action="Create token" onSubmit={create} onCancel={closeDialog}>
          <Field label="Name" name="name" defaultValue="Drive" hint="Make one for each computer." required />
          <label class="check">
            <input type="checkbox" name="readOnly" />
            Read only: the drive cannot change anything
          </label>
        </Form>
      )}
    </Dialog>
  );
}
