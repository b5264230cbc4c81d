import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { api, get, send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { hereWith, navigate } from '../state/location.js';
import { useMe } from '../state/me.js';
import { Button, IconButton } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { Secret } from '../ui/secret.js';
import { ProblemNotice } from '../ui/states.js';
import { ago, describeUse } from '../ui/time.js';
import { LinkForm, type NewLink } from './link-form.js';
import { holds } from './roles.js';
import { Row } from './row.js';
import { isPublic, type PlacedLink, type Sharing } from './sharing.js';
import { counted, describeHolder, describeLink, joined, placeOf, titleOf } from './wording.js';

interface Shown extends NewLink {
  /** When it was asked for again. */
  askedAt?: number;
}

export function LinksTab({ sharing }: { sharing: Sharing }): VNode {
  const { links, otherLinks, below } = sharing;
  const inside = below?.items.flatMap((place) => place.links).length ?? 0;
  const [shown, setShown] = useState<Shown>();
  const { problem, run } = useAction();

  function copy(link: PlacedLink): void {
    const { id, from } = link;
    setShown(undefined);
    run(async () => {
      const { url } = await get<{ url: string }>(api`files/${from.id}/links/${id}/url`);
      setShown({ ...link, url, askedAt: Date.now() });
    });
  }

  function revoke(link: PlacedLink): void {
    const { id, from, inherited, received } = link;
    confirm({
      title: `Revoke “${titleOf(link)}”?`,
      consequence: `It stops working at once for all who have it${inherited ? `, for all of ${placeOf(from)}` : ''}, and cannot be brought back.${received ? ' The files that it has received stay.' : ''}`,
      action: 'Revoke link',
      change: () =>
        send('DELETE', api`files/${from.id}/links/${id}`).then(() => shown?.id === id && setShown(undefined)),
    });
  }

  return (
    <div class="stack">
      <section>
        <h3>Links</h3>
        {links.length + otherLinks + inside === 0 && (
          <p class="muted">
            {below?.next ? 'There are no links to this folder itself.' : 'There are no links.'}
          </p>
        )}
        <ul class="entries links">
          {links.map((link) => (
            <LinkRow
              key={link.id}
              {...{ sharing, link }}
              onCopy={() => copy(link)}
              onRevoke={() => revoke(link)}
            />
          ))}
          {otherLinks > 0 && (
            <Row
              icon="link"
              title={`${counted(otherLinks, 'link')} made by others`}
              lines={['Here or on a folder above. Only owners see them.']}
            />
          )}
          {inside > 0 && (
            <Row
              icon="folder"
              title={`${below?.next ? 'At least ' : ''}${counted(inside, 'link')} to things inside`}
              lines={['They are listed under People, with what else is shared inside.']}
            />
          )}
          {isPublic(sharing) && (
            <Row
              icon="globe"
              title="This is public"
              lines={['Anyone can open it without a link, and so without its password.']}
            />
          )}
        </ul>
      </section>
      {shown && (
        <Secret
          key={`${shown.id} ${shown.askedAt}`}
          label={shown.askedAt ? 'Link' : 'New link'}
          caption={`${titleOf(shown)}: ${describeHolder(shown)}`}
          value={shown.url}
          note="You can copy it again from the list."
          copyAtOnce={shown.askedAt !== undefined}
        />
      )}
      <ProblemNotice problem={problem} />
      <section class="stack new-link">
        <h3>Make a link</h3> <LinkForm sharing={sharing} onMade={setShown} />
      </section>
    </div>
  );
}

interface RowProps {
  sharing: Sharing;
  link: PlacedLink;
  onCopy: () => void;
  onRevoke: () => void;
}

function LinkRow({ sharing, link, onCopy, onRevoke }: RowProps): VNode {
  const { inherited, from, createdBy, createdAt, lastUsedAt, received, hasPassword, keepUrl, dormant } = link;
  const own = createdBy === useMe().username;
  const copyable = keepUrl && !dormant && (own || (!inherited && holds(sharing.held, 'owner')));
  return (
    <Row
      icon={received ? 'upload' : hasPassword ? 'lock' : 'link'}
      title={titleOf(link)}
      badge={inherited && 'From above'}
      lines={[
        inherited && `A link to ${placeOf(from)}, and so to all that is in it`,
        describeLink(link),
        joined(`By ${createdBy}, ${ago(createdAt)}`, describeUse(lastUsedAt)),
      ]}
    >
      <div class="actions">
        {copyable && (
          <IconButton
            icon="copy"
            label={link.label ? `Copy “${link.label}”` : 'Copy this link'}
            onClick={onCopy}
          />
        )}
        {own || !inherited ? (
          <Button onClick={onRevoke}>Revoke</Button>
        ) : (
          from.name !== null && <Button onClick={() => navigate(hereWith({ share: from.id }))}>Manage</Button>
        )}
      </div>
    </Row>
  );
}
