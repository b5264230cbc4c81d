import type { VNode } from 'preact';
import type { GroupRecord } from '../../model/records.js';
import { api, get, send } from '../api/request.js';
import { GranteePicker } from '../sharing/grantee-picker.js';
import { nameOf } from '../sharing/sharing.js';
import { useAction } from '../state/action.js';
import { useLoad } from '../state/loading.js';
import { hereWith, navigate, returnTo, usePlace } from '../state/location.js';
import { useMe } from '../state/me.js';
import { Button, IconButton } from '../ui/button.js';
import { confirm, Dialog, FormDialog, openDialog } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { Field } from '../ui/fields.js';
import { Heading } from '../ui/heading.js';
import { EmptyState, Loaded, ProblemNotice } from '../ui/states.js';
import { Directory } from './directory.js';

export function GroupsView(): VNode {
  const { group } = usePlace().query;
  return (
    <>
      <Heading title="Groups">
        <Button primary icon="plus" onClick={addGroup}>
          New group
        </Button>
      </Heading>
      <Directory<{ name: string }>
        url={api`groups`}
        searchLabel="Find a group"
        empty={
          <EmptyState icon="group" title="No groups found">
            A group lets people share with a whole team at once.
          </EmptyState>
        }
      >
        {({ name }) => (
          <Entry key={name} icon="group" title={name}>
            <Button onClick={() => navigate(hereWith({ group: name }))}>
              Members<span class="unseen"> of {name}</span>
            </Button>
            <IconButton icon="trash" label={`Remove ${name}`} onClick={() => removeGroup(name)} />
          </Entry>
        )}
      </Directory>
      {group && <MembersDialog name={group} />}
    </>
  );
}

function addGroup(): void {
  openDialog(
    <FormDialog
      title="New group"
      action="Create"
      onSubmit={({ name = '' }) => send('PUT', api`groups/${name}`)}
    >
      <Field label="Name" name="name" required />
    </FormDialog>,
  );
}

function removeGroup(name: string): void {
  confirm({
    title: `Remove the group ${name}?`,
    consequence: 'Its members keep their accounts, and lose all that was shared with the group.',
    action: 'Remove',
    change: () => send('DELETE', api`groups/${name}`),
  });
}

function MembersDialog({ name }: { name: string }): VNode {
  const group = useLoad(() => get<GroupRecord>(api`groups/${name}`), [name]);
  const { problem, run } = useAction();
  const { provider } = useMe().server;
  const follows = group.data?.fromProvider !== undefined;
  const change = (method: 'PUT' | 'DELETE', member: string): void =>
    run(() => send(method, api`groups/${name}/members/${member}`));
  return (
    <Dialog wide title={`Members of ${name}`} onClose={() => returnTo(hereWith({ group: null }))}>
      <div class="stack">
        <GranteePicker label="Add a member" onPick={(user) => change('PUT', nameOf(user))} />
        <ProblemNotice problem={problem} />
        <Loaded from={group}>
          {({ members, fromProvider }) =>
            members.length === 0 ? (
              <p class="muted">This group has no members yet.</p>
            ) : (
              <ul class="entries">
                {members.map((member) => (
                  <Entry
                    key={member}
                    title={member}
                    facts={[fromProvider?.includes(member) && 'From the provider']}
                  >
                    <IconButton
                      icon="trash"
                      label={`Remove ${member}`}
                      onClick={() => change('DELETE', member)}
                    />
                  </Entry>
                ))}
              </ul>
            )
          }
        </Loaded>
        {provider !== null && group.data && (
          <label class="check">
            <input
              type="checkbox"
              checked={follows}
              onClick={(event) => {
                // The box shows what the server says.
                event.preventDefault();
                if (follows) stopFollowing(name);
                else run(() => send('PUT', api`groups/${name}/provider`));
              }}
            />
            Follow the provider: those whom it names join and leave when they log in
          </label>
        )}
      </div>
    </Dialog>
  );
}

function stopFollowing(name: string): void {
  confirm({
    title: `Keep ${name} by hand?`,
    consequence: 'The members who came from the provider leave the group now.',
    action: 'Stop following',
    change: () => send('DELETE', api`groups/${name}/provider`),
  });
}
