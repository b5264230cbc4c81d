import type { VNode } from 'preact';
import { api, send } from '../api/request.js';
import { useMe } from '../state/me.js';
import { Field, NewPasswordField } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { Heading } from '../ui/heading.js';
import { toast } from '../ui/toast.js';
import { DriveSetup } from './drive-setup.js';
import { FactorList } from './factor-list.js';
import { ProviderTie } from './provider-tie.js';
import { SessionList } from './session-list.js';
import { Setting } from './setting.js';
import { TokenList } from './token-list.js';

export function AccountView(): VNode {
  const { username, groups, hasPassword, server } = useMe();
  return (
    <>
      <Heading title="Account" />
      <p class="muted facts">
        Logged in as <bdi>{username}</bdi>
        {groups.length > 0 && ` · Member of ${groups.join(', ')}`}
      </p>
      {server.provider !== null && (
        <Setting title="Single sign-on" purpose="Log in here with your organisation's account.">
          <ProviderTie />
        </Setting>
      )}
      {hasPassword && (
        <>
          <Setting title="Password" purpose="Changing it logs you out everywhere else.">
            <Form action="Change password" onSubmit={changePassword}>
              <input hidden readOnly autocomplete="username" value={username} />
              <Field
                label="Current password"
                name="currentPassword"
                type="password"
                autocomplete="current-password"
                required
              />
              <NewPasswordField label="New password" />
            </Form>
          </Setting>
          <Setting
            title="Second factors"
            purpose="So that a stolen password is not enough. Your first one logs you out everywhere else."
          >
            <FactorList ifNone="You have no second factor." />
          </Setting>
        </>
      )}
      <Setting title="Sessions" purpose="Where you are logged in. End any that you do not recognise.">
        <SessionList url={api`me/sessions`} />
      </Setting>
      <Setting
        title="Tokens"
        purpose="For scripts and other programs. A token can never do more than you can."
      >
        <TokenList />
      </Setting>
      <Setting
        title="Drive"
        purpose="Open and save your files from your computer's own programs, over WebDAV."
      >
        <DriveSetup />
      </Setting>
    </>
  );
}

async function changePassword({ currentPassword, password }: Values): Promise<void> {
  await send('PUT', api`me/password`, { currentPassword, newPassword: password });
  toast('Your password is changed.');
}
