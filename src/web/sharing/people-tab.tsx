import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { GrantRecord } from '../../model/records.js';
import { send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { navigate, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { IconButton } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { ProblemNotice } from '../ui/states.js';
import { describeExpiry } from '../ui/time.js';
import { GrantForm } from './grant-form.js';
import { GranteePicker } from './grantee-picker.js';
import { describeAccess } from './roles.js';
import { type GrantHolder, grantUrl, nameOf, type Sharing } from './sharing.js';

export function PeopleTab({ sharing }: { sharing: Sharing }): VNode {
  const { username, admin } = useMe();
  const [chosen, setChosen] = useState<GrantHolder>();
  const [formsClosed, setFormsClosed] = useState(0);
  const { problem, run } = useAction();

  function closeForm(): void {
    setChosen(undefined);
    setFormsClosed(formsClosed + 1);
  }

  function remove(grant: GrantRecord): void {
    const revoke = (): Promise<void> => send('DELETE', grantUrl(sharing.id, grant));
    if (grant.user !== username || admin) return run(revoke);
    confirm({
      title: `Remove your access to “${sharing.name}”?`,
      consequence: 'You may not be able to get it back yourself.',
      action: 'Remove my access',
      change: () => revoke().then(() => navigate(viewUrl(''), { replace: true })),
    });
  }

  return (
    <div class="stack">
      {chosen ? (
        <GrantForm key={grantUrl(sharing.id, chosen)} sharing={sharing} grantee={chosen} onDone={closeForm} />
      ) : (
        <GranteePicker
          label="Add a person or a group"
          withGroups
          focused={formsClosed > 0}
          onPick={setChosen}
        />
      )}
      <ProblemNotice problem={problem} />
      <section>
        <h3>Who has access</h3>
        <ul class="entries">
          {sharing.grants.map((grant) => {
            const name = nameOf(grant);
            const changeable = !grant.inherited && (sharing.manages || grant.resharedBy === username);
            const own = grant.user === username;
            return (
              <Entry
                key={grantUrl(grant.from.id, grant)}
                icon={grant.user === null ? 'group' : undefined}
                title={name}
                badge={own ? 'You' : grant.group !== null && 'Group'}
                facts={factsOf(grant)}
              >
                {changeable && (
                  <IconButton
                    icon="edit"
                    label={`Change access of ${name}`}
                    onClick={() => setChosen(grant)}
                  />
                )}
                {(changeable || (own && !grant.inherited)) && (
                  <IconButton icon="trash" label={`Remove ${name}`} onClick={() => remove(grant)} />
                )}
              </Entry>
            );
          })}
        </ul>
      </section>
    </div>
  );
}

function factsOf({
  permissions,
  mask,
  effective,
  inherited,
  from,
  resharedBy,
  expiresAt,
}: GrantRecord): (string | false | null)[] {
  return [
    describeAccess(permissions),
    inherited && `From ${from.name === null ? 'a folder above' : `“${from.name}”`}`,
    resharedBy && `Shared by ${resharedBy}`,
    effective.mask !== mask && `Now gives ${effective.permissions.join(', ') || 'nothing'}`,
    describeExpiry(expiresAt),
  ];
}
