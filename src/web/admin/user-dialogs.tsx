import type { VNode } from 'preact';
import type { UserRecord } from '../../model/records.js';
import { SessionList } from '../account/session-list.js';
import { api, send, withQuery } from '../api/request.js';
import { useMe } from '../state/me.js';
import { closeDialog, Dialog, FormDialog, openDialog } from '../ui/dialog.js';
import { Field, NewPasswordField } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { toast } from '../ui/toast.js';
import { invite, offerInvitation } from './recovery-dialogs.js';

const ADMIN = 'Admin: manages users, groups and all sharing';

export function addUser(): void {
  openDialog(<NewUserDialog />);
}

function NewUserDialog(): VNode {
  const { minPasswordLength, passwordLogin } = useMe().server;
  async function add({ username, password, admin }: Values): Promise<void> {
    const user = await send<UserRecord>('POST', api`users`, {
      username,
      password: password || null,
      admin: Boolean(admin),
    });
    // The user exists by now, so a second try must not add them again.
    if (!password && passwordLogin) return invite(user).catch(() => offerInvitation(user));
    toast(`Added ${username}.`);
    closeDialog();
  }
  return (
    <Dialog title="Add a user">
      <Form action="Add user" onSubmit={add} onCancel={closeDialog}>
        <Field label="Username" name="username" required />
        {passwordLogin && (
          <Field
            label="Password (optional)"
            name="password"
            type="password"
            autocomplete="new-password"
            minLength={minPasswordLength}
            hint="Leave it empty to get an invitation link, with which they choose their own."
          />
        )}
        <Check name="admin" label={ADMIN} />
      </Form>
    </Dialog>
  );
}

export function editUser(user: UserRecord): void {
  // Only what was changed here, so as not to undo what another admin has done since the list was loaded.
  const save = ({ username, admin, disabled }: Values): Promise<void> =>
    send('PATCH', api`users/${user.username}`, {
      username,
      admin: ifChanged(admin, user.admin),
      disabled: ifChanged(disabled, user.disabled),
    });
  openDialog(
    <FormDialog title={`Edit ${user.username}`} action="Save" onSubmit={save}>
      <Field label="Username" name="username" defaultValue={user.username} required />
      <Check name="admin" label={ADMIN} checked={user.admin} />
      <Check name="disabled" label="Disabled: cannot log in, and their links stop" checked={user.disabled} />
    </FormDialog>,
  );
}

function ifChanged(check: string | undefined, before: boolean): boolean | undefined {
  return Boolean(check) === before ? undefined : !before;
}

export function resetPassword({ username }: UserRecord): void {
  async function reset({ password }: Values): Promise<void> {
    await send('PATCH', api`users/${username}`, { password });
    toast(`${username} has a new password, and is logged out everywhere.`);
  }
  openDialog(
    <FormDialog title={`Reset the password of ${username}`} action="Reset password" onSubmit={reset}>
      <NewPasswordField label="New password" />
    </FormDialog>,
  );
}

export function showSessions({ username }: UserRecord): void {
  openDialog(
    <Dialog title={`Sessions of ${username}`}>
      <SessionList url={api`users/${username}/sessions`} />
    </Dialog>,
  );
}

export function removeUser({ username }: UserRecord): void {
  openDialog(
    <FormDialog
      danger
      title={`Remove ${username}?`}
      action="Remove"
      onSubmit={({ heir }) => send('DELETE', withQuery(api`users/${username}`, { heir }))}
    >
      <p class="muted">
        Their access, links and tokens end for good. To keep the account, disable it instead.
      </p>
      <Field
        label="New owner of their files"
        name="heir"
        hint="A username. Needed if they are the only owner of anything."
      />
    </FormDialog>,
  );
}

function Check({ name, label, checked }: { name: string; label: string; checked?: boolean }): VNode {
  return (
    <label class="check">
      <input type="checkbox" name={name} defaultChecked={checked} />
      {label}
    </label>
  );
}
