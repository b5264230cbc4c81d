import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { hereWith, navigate, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { ProblemNotice } from '../ui/states.js';
import { GrantForm } from './grant-form.js';
import { GranteePicker } from './grantee-picker.js';
import { PersonRow } from './person-row.js';
import { type Removal, RemovalNotice, remove } from './removal.js';
import { Row } from './row.js';
import { SharedPlace } from './shared-place.js';
import {
  countOpenLinks,
  type GrantHolder,
  grantUrl,
  otherSourcesOf,
  type Person,
  type Sharing,
} from './sharing.js';
import { WiderAccess } from './wider-access.js';
import { counted, describeGrant } from './wording.js';

const SHOWN_BELOW = 10;

export function PeopleTab({ sharing }: { sharing: Sharing }): VNode {
  const { username, admin } = useMe();
  const [chosen, setChosen] = useState<GrantHolder>();
  const [removal, setRemoval] = useState<Removal>();
  const [formsClosed, setFormsClosed] = useState(0);
  const { problem, run } = useAction();

  function choose(grantee: GrantHolder | undefined): void {
    setChosen(grantee);
    setRemoval(undefined);
    if (!grantee) setFormsClosed(formsClosed + 1);
  }

  function removePerson(person: Person): void {
    const kept = otherSourcesOf(person);
    if (person.user !== username || admin)
      return run(() => remove(sharing.id, person, kept).then(setRemoval));
    const keeps = kept.map((source) => describeGrant(source, person)).join('; ');
    confirm({
      title: `Remove your access to “${sharing.name}”?`,
      consequence: `You may not be able to get it back yourself.${keeps && ` You keep this: ${keeps}.`}`,
      action: 'Remove my access',
      change: () =>
        send('DELETE', grantUrl(sharing.id, person)).then(() => navigate(viewUrl(''), { replace: true })),
    });
  }

  return (
    <div class="stack">
      {removal ? (
        <RemovalNotice
          sharing={sharing}
          removal={removal}
          onChange={(next) => (next ? setRemoval(next) : choose(undefined))}
        />
      ) : chosen ? (
        <GrantForm
          key={grantUrl(sharing.id, chosen)}
          sharing={sharing}
          grantee={chosen}
          onDone={() => choose(undefined)}
        />
      ) : (
        <GranteePicker label="Add a person or a group" withGroups focused={formsClosed > 0} onPick={choose} />
      )}
      <ProblemNotice problem={problem} />
      <section>
        <h3>Who has access</h3>
        <ul class="entries">
          {sharing.grantees.map((person) => (
            <PersonRow
              key={grantUrl(sharing.id, person)}
              sharing={sharing}
              person={person}
              onChange={() => choose(person)}
              onRemove={() => removePerson(person)}
            />
          ))}
          <LinkHolders sharing={sharing} />
        </ul>
      </section>
      <SharedBelow below={sharing.below} />
      {sharing.manages && <WiderAccess sharing={sharing} onChoose={choose} />}
    </div>
  );
}

function LinkHolders({ sharing }: { sharing: Sharing }): VNode | null {
  const opening = countOpenLinks(sharing);
  const sending = sharing.links.filter(({ dormant, received }) => received && !dormant).length;
  if (opening + sending === 0) return null;
  return (
    <Row
      icon="link"
      title="Anyone with a link"
      lines={[
        opening > 0 && `Can open, through ${counted(opening, 'link')}`,
        sending > 0 && `Can send files, through ${counted(sending, 'link')}`,
      ]}
    >
      <Button onClick={() => navigate(hereWith({ tab: 'links' }), { replace: true })}>See links</Button>
    </Row>
  );
}

/** Those who reach only a part of a folder. Whoever adds to a plain folder owns it, so the user's own is left out. */
function SharedBelow({ below }: Pick<Sharing, 'below'>): VNode | null {
  const { username } = useMe();
  const places = (below?.items ?? [])
    .map((place) => ({ ...place, grants: place.grants.filter(({ user }) => user !== username) }))
    .filter(({ grants, links }) => grants.length + links.length > 0);
  if (places.length === 0 && !below?.next) return null;
  return (
    <section>
      <h3>Shared inside this folder</h3>
      <ul class="entries">
        {places.slice(0, SHOWN_BELOW).map((place) => (
          <SharedPlace key={place.file.id} place={place} />
        ))}
      </ul>
      {(below?.next || places.length > SHOWN_BELOW) && (
        <small>More may be shared inside. The folder’s rows have a mark where they are shared.</small>
      )}
    </section>
  );
}
