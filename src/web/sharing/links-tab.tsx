import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { LinkRecord, Page } from '../../model/records.js';
import { api, get, send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { useLoad } from '../state/loading.js';
import { Button } from '../ui/button.js';
import { Entry } from '../ui/entry.js';
import { ExpiryField, expiryOf, Field } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { Secret } from '../ui/secret.js';
import { Loaded, ProblemNotice } from '../ui/states.js';
import { ago, describeExpiry, describeUse } from '../ui/time.js';
import type { Sharing } from './sharing.js';

type NewLink = LinkRecord & { url: string };

export function LinksTab({ sharing: { id, canLink } }: { sharing: Sharing }): VNode {
  const url = api`files/${id}/links`;
  const links = useLoad(() => get<Page<LinkRecord>>(url), [url]);
  const [made, setMade] = useState<NewLink>();
  const { problem, run } = useAction();

  async function create({ password, lastDay }: Values): Promise<void> {
    setMade(
      await send<NewLink>('POST', url, { password: password || undefined, expiresAt: expiryOf(lastDay) }),
    );
  }

  async function revoke(link: LinkRecord): Promise<void> {
    await send('DELETE', `${url}/${link.id}`);
    if (link.id === made?.id) setMade(undefined);
  }
  return (
    <div class="stack">
      {canLink && (
        <Form action="Create link" onSubmit={create}>
          <p class="muted">Anyone who has a link can open and download, without an account.</p>
          <div class="pair">
            <Field label="Password (optional)" name="password" type="password" autocomplete="new-password" />
            <ExpiryField />
          </div>
        </Form>
      )}
      {made && <Secret key={made.id} label="New link" value={made.url} />}
      <ProblemNotice problem={problem} />
      <section>
        <h3>Links</h3>
        <Loaded from={links}>
          {({ items }) =>
            items.length === 0 ? (
              <p class="muted">There are no links.</p>
            ) : (
              <ul class="entries">
                {items.map((link) => (
                  <Entry
                    key={link.id}
                    icon={link.hasPassword ? 'lock' : 'link'}
                    title={link.hasPassword ? 'Link with a password' : 'Open link'}
                    facts={[
                      `By ${link.createdBy}, ${ago(link.createdAt)}`,
                      describeUse(link.lastUsedAt),
                      describeExpiry(link.expiresAt),
                    ]}
                  >
                    <Button onClick={() => run(() => revoke(link))}>Revoke</Button>
                  </Entry>
                ))}
              </ul>
            )
          }
        </Loaded>
      </section>
    </div>
  );
}
