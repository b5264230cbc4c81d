import type { ComponentChildren, VNode } from 'preact';
import { api, send } from '../api/request.js';
import { useMe } from '../state/me.js';
import { Field, NewPasswordField } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { Heading } from '../ui/heading.js';
import { toast } from '../ui/toast.js';
import { SessionList } from './session-list.js';
import { TokenList } from './token-list.js';

export function AccountView(): VNode {
  const { username, groups } = useMe();
  return (
    <>
      <Heading title="Account" />
      <p class="muted facts">
        Logged in as <bdi>{username}</bdi>
        {groups.length > 0 && ` · Member of ${groups.join(', ')}`}
      </p>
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
      <Setting title="Sessions" purpose="Where you are logged in. End any that you do not recognise.">
        <SessionList url={api`me/sessions`} />
      </Setting>
      <Setting
        title="Tokens"
        purpose="For scripts and other programs. A token can never do more than you can."
      >
        <TokenList />
      </Setting>
    </>
  );
}

async function changePassword({ currentPassword, password }: Values): Promise<void> {
  await send('PUT', api`me/password`, { currentPassword, newPassword: password });
  toast('Your password is changed.');
}

function Setting({
  title,
  purpose,
  children,
}: {
  title: string;
  purpose: string;
  children: ComponentChildren;
}): VNode {
  return (
    <section class="card setting" aria-label={title}>
      <div>
        <h2>{title}</h2>
        <p class="muted">{purpose}</p>
      </div>
      {children}
    </section>
  );
}
