import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { LinkRecord } from '../../model/records.js';
import { api, send } from '../api/request.js';
import { useOffers } from '../offers.js';
import { useMe } from '../state/me.js';
import { ExpiryField, expiryOf, Field } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { canAddTo, holds, nameOfAdd } from './roles.js';
import { countOpenLinks, isPublic, type Sharing } from './sharing.js';

const SIZES = { '1 GB': 1e9, '10 GB': 1e10, '100 GB': 1e11, '1 TB': 1e12 };

export type NewLink = LinkRecord & { url: string };

interface Props {
  sharing: Sharing;
  /** Called without a link when one is asked for, so that the last one's URL is not taken for the next one's. */
  onMade: (link: NewLink | undefined) => void;
}

/** Offers the kinds of link that the user may make, if any. */
export function LinkForm({ sharing, onMade }: Props): VNode {
  const { id, kind, held } = sharing;
  const { permissions } = useMe().server;
  const { readOnly } = useOffers();
  const fieldId = useId();
  const canOpen = holds(held, 'read', 'share');
  const canReceive = kind === 'folder' && !readOnly && holds(held, 'share') && canAddTo(held, permissions);
  const [wantsUploads, setWantsUploads] = useState(false);
  const receives = canReceive && (wantsUploads || !canOpen);
  if (!canOpen && !canReceive)
    return <p class="muted">To make a link, you need to be able to open and share this yourself.</p>;

  async function create({ label, password, lastDay, maxSize }: Values): Promise<void> {
    onMade(undefined);
    const link = await send<NewLink>('POST', api`files/${id}/links`, {
      label,
      password: password || undefined,
      expiresAt: expiryOf(lastDay),
      keepUrl: true,
      page: true,
      ...(receives && { permissions: [nameOfAdd(permissions)], maxSize: Number(maxSize) }),
    });
    onMade(link);
  }

  const readers = isPublic(sharing)
    ? 'This folder is public, so anyone'
    : countOpenLinks(sharing) > 0 && 'Whoever has one of the links that open this folder';

  // The choice stands outside the form, which clears itself after each link.
  return (
    <>
      <fieldset class="field">
        <legend>Anyone who has it can</legend>
        {canOpen && canReceive && (
          <div class="segments">
            {[false, true].map((choice) => (
              <label key={choice}>
                <input
                  type="radio"
                  name={fieldId}
                  checked={receives === choice}
                  onChange={() => setWantsUploads(choice)}
                />
                {choice ? 'Send files' : 'Open'}
              </label>
            ))}
          </div>
        )}
        <small>
          {receives
            ? 'Send files into this folder, without an account. This link shows them nothing of it, and replaces nothing.'
            : `Open and download ${kind === 'folder' ? 'all that is in this folder' : 'this file'}, without an account.`}
        </small>
        {receives && readers && <small class="harmful">{readers} can open what they send.</small>}
      </fieldset>
      <Form action="Create link" onSubmit={create}>
        <div class="pair">
          <Field label="Label (optional)" name="label" hint="Whom it is for. They do not see it." />
          {receives && (
            <div class="field">
              <label for={`${fieldId}-size`}>Total size limit</label>
              <select id={`${fieldId}-size`} name="maxSize">
                {Object.entries(SIZES).map(([text, bytes]) => (
                  <option key={text} value={bytes}>
                    {text}
                  </option>
                ))}
              </select>
            </div>
          )}
        </div>
        <div class="pair">
          <Field label="Password (optional)" name="password" type="password" autocomplete="new-password" />
          <ExpiryField />
        </div>
      </Form>
    </>
  );
}
