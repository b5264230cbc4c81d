import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { GrantRecord } from '../../model/records.js';
import type { Revocation } from '../../model/reports.js';
import { api, request, send, withQuery } from '../api/request.js';
import { useAction } from '../state/action.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { ProblemNotice } from '../ui/states.js';
import { countOpenLinks, type GrantHolder, grantUrl, isSame, nameOf, type Sharing } from './sharing.js';
import { abilities, counted, describeGrant, mention, placeOf } from './wording.js';

export interface Removal {
  who: GrantHolder;
  /** The grants that still reach them. */
  kept: GrantRecord[];
  remaining: Revocation['remaining'];
  /** Whether all that can be taken below has been. */
  below: boolean;
}

/** A revoke can be repeated, and each time the server says what is left. */
export async function remove(
  id: string,
  who: GrantHolder,
  kept: GrantRecord[],
  below = false,
): Promise<Removal> {
  const response = await request(withQuery(grantUrl(id, who), { below: below || null }), {
    method: 'DELETE',
    headers: { prefer: 'return=representation' },
  });
  return { who, kept, below, remaining: ((await response.json()) as Revocation).remaining };
}

interface Props {
  sharing: Sharing;
  removal: Removal;
  onChange: (removal: Removal | undefined) => void;
}

/** Says what someone keeps after their removal, and offers to take each part of it. */
export function RemovalNotice({ sharing, removal, onChange }: Props): VNode {
  const { who, kept, remaining } = removal;
  const { problem, run } = useAction();
  const panel = useRef<HTMLElement>(null);
  useLayoutEffect(() => panel.current?.focus(), [removal]);

  // For a group the server counts only the group's own grants, but its members also hold what everyone does.
  const alsoHeld = who.user === null ? kept.flatMap(({ effective }) => effective.permissions) : [];
  const permissions = [...(remaining?.permissions ?? []), ...alsoHeld];
  const { grantsBelow = 0, grantsMade = 0, links = 0 } = remaining ?? {};
  const keeps = permissions.length > 0 || grantsBelow > 0;
  const leftovers = [
    grantsBelow > 0 &&
      `They have access to ${counted(grantsBelow, 'item')} inside, shared with them or added by them.`,
    links > 0 && `They made ${counted(links, 'link')}, which work whenever they may share.`,
    grantsMade > 0 &&
      `They shared with others ${counted(grantsMade, 'time')}. What they gave as an owner stays until you remove it.`,
  ].filter(Boolean);
  const again = (stillKept: GrantRecord[], below = removal.below): Promise<void> =>
    remove(sharing.id, who, stillKept, below).then(onChange);
  const outcome = !remaining
    ? 'was removed, but may still have access'
    : keeps
      ? 'still has access'
      : 'no longer has access';

  return (
    <section
      class={`panel removal ${keeps || !remaining ? 'caution' : ''}`}
      ref={panel}
      tabIndex={-1}
      aria-label="Removal"
    >
      <p role="status">
        <strong>
          <bdi>{nameOf(who)}</bdi> {outcome}.
        </strong>{' '}
        {permissions.length > 0 && `They ${abilities(permissions, sharing.kind)}.`}
      </p>
      {permissions.length > 0 &&
        kept.map((source) => (
          <KeptSource
            key={grantUrl(source.from.id, source)}
            {...{ sharing, who, source, run }}
            onGone={(isGone) => again(kept.filter((other) => !isGone(other)))}
          />
        ))}
      {leftovers.length > 0 && (
        <div class="kept">
          <p>{leftovers.join(' ')}</p>
          {sharing.manages && !removal.below && (
            <Button onClick={() => run(() => again(kept, true))}>Remove that too</Button>
          )}
        </div>
      )}
      {who.user === null && <p class="muted">Those among them who have access in another way keep that.</p>}
      {countOpenLinks(sharing) > 0 && <p class="muted">If they have a link to it, that still works.</p>}
      <ProblemNotice problem={problem} />
      <div class="actions end">
        <Button onClick={() => onChange(undefined)}>{keeps ? 'Leave it so' : 'Done'}</Button>
      </div>
    </section>
  );
}

interface KeptProps {
  sharing: Sharing;
  who: GrantHolder;
  source: GrantRecord;
  run: (change: () => Promise<unknown>) => void;
  onGone: (isGone: (grant: GrantRecord) => boolean) => Promise<void>;
}

function KeptSource({ sharing, who, source, run, onGone }: KeptProps): VNode {
  const { admin, username } = useMe();
  const { group, from } = source;
  const { user } = who;
  const mayRevoke = from.name !== null && (sharing.manages || source.resharedBy === username);
  const revoke = (): Promise<void> =>
    send('DELETE', grantUrl(from.id, source)).then(() => onGone((grant) => grant === source));

  function stopSharing(): void {
    confirm({
      title: `Stop sharing ${placeOf(from)} with ${mention(source)}?`,
      consequence: `This affects all of them, not only ${mention(who)}.`,
      action: 'Stop sharing',
      change: revoke,
    });
  }

  function leaveGroup(name: string, member: string): void {
    confirm({
      title: `Take ${member} out of the group ${name}?`,
      consequence: 'They lose all that is shared with this group, here and elsewhere.',
      action: 'Take out',
      change: () =>
        send('DELETE', api`groups/${name}/members/${member}`).then(() =>
          onGone((grant) => grant.group === name),
        ),
    });
  }

  return (
    <div class="kept">
      <p>
        {describeGrant(source, who)}
        {group !== null && user !== null && !admin && <small>An admin can take them out of the group.</small>}
        {!mayRevoke && <small>An owner of {placeOf(from)} can end this.</small>}
      </p>
      {group !== null && user !== null && admin && (
        <Button onClick={() => leaveGroup(group, user)}>Take out of the group</Button>
      )}
      {mayRevoke &&
        (isSame(source, who) ? (
          <Button onClick={() => run(revoke)}>Remove there too</Button>
        ) : (
          <Button onClick={stopSharing}>Stop sharing with {group === null ? 'all' : 'the group'}</Button>
        ))}
    </div>
  );
}
