import type { VNode } from 'preact';
import { formatDay } from '../../display/format.js';
import type { MeRecord, UserRecord } from '../../model/records.js';
import { api } from '../api/request.js';
import { navigate, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { Entry } from '../ui/entry.js';
import { Heading } from '../ui/heading.js';
import { Menu, type MenuItem } from '../ui/menu.js';
import { EmptyState } from '../ui/states.js';
import { Directory } from './directory.js';
import { offerInvitation, resetFactors } from './recovery-dialogs.js';
import { showTie } from './tie-dialog.js';
import { addUser, editUser, removeUser, resetPassword, showSessions } from './user-dialogs.js';

export function UsersView(): VNode {
  const me = useMe();
  return (
    <>
      <Heading title="Users">
        <Button primary icon="plus" onClick={addUser}>
          Add user
        </Button>
      </Heading>
      <Directory<UserRecord>
        url={api`users`}
        searchLabel="Find a user"
        empty={
          <EmptyState icon="user" title="No users found">
            Search looks at the start of a username.
          </EmptyState>
        }
      >
        {(user) => (
          <Entry
            key={user.username}
            title={user.username}
            badge={user.disabled ? 'Disabled' : user.admin && 'Admin'}
            facts={[
              `Added ${formatDay(user.createdAt)}`,
              !user.hasPassword && 'No password',
              user.secondFactor && 'Second factor',
            ]}
          >
            <Menu label={`Actions for ${user.username}`} items={actionsOn(user, me)} />
          </Entry>
        )}
      </Directory>
    </>
  );
}

function passwordActionsOn(user: UserRecord): MenuItem[] {
  return [
    {
      label: user.hasPassword ? 'Make a reset link' : 'Invite',
      icon: 'link',
      choose: () => offerInvitation(user),
    },
    { label: 'Reset password', icon: 'key', choose: () => resetPassword(user) },
  ];
}

function actionsOn(user: UserRecord, { username: me, server }: MeRecord): MenuItem[] {
  return [
    { label: 'Edit', icon: 'edit', choose: () => editUser(user) },
    ...(server.provider === null
      ? []
      : [{ label: 'Single sign-on', icon: 'user', choose: () => showTie(user) } satisfies MenuItem]),
    ...(server.passwordLogin ? passwordActionsOn(user) : []),
    ...(user.secondFactor && user.username !== me
      ? [{ label: 'Reset second factors', icon: 'lock', choose: () => resetFactors(user) } satisfies MenuItem]
      : []),
    {
      label: 'What they can reach',
      icon: 'share',
      choose: () => navigate(viewUrl('admin/access', { user: user.username })),
    },
    { label: 'Sessions', icon: 'device', choose: () => showSessions(user) },
    {
      label: 'Activity',
      icon: 'clock',
      choose: () => navigate(viewUrl('admin/audit', { user: user.username })),
    },
    { label: 'Remove', icon: 'trash', danger: true, choose: () => removeUser(user) },
  ];
}
