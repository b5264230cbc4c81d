import type { VNode } from 'preact';
import type { UserAccess } from '../../model/reports.js';
import { api, get } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { usePlace } from '../state/location.js';
import { Entry } from '../ui/entry.js';
import { Heading } from '../ui/heading.js';
import { Pager } from '../ui/pager.js';
import { EmptyState, Loaded } from '../ui/states.js';
import { describeExpiry, describeUse } from '../ui/time.js';
import { describeAccess } from './roles.js';
import { byName, SharedPlace } from './shared-place.js';
import { joined } from './wording.js';

/** For admins: all that one user can reach, and why. */
export function UserAccessView(): VNode {
  const { user = '', cursor } = usePlace().query;
  const report = useLoad(
    () => get<UserAccess>(api`users/${user}/access`, { cursor, limit: 200 }),
    [user, cursor],
  );
  return (
    <>
      <Heading title={`What ${user} can reach`} />
      <Loaded from={report}>{(data) => <Report {...data} />}</Loaded>
    </>
  );
}

function Report({ user, groups, tokens, items, next }: UserAccess): VNode {
  const holder = { user: user.username, group: null };
  return (
    <>
      <p class="facts muted">
        {joined(
          user.disabled && 'Disabled, so none of this works now',
          user.admin && 'An admin, who can give themself access to anything',
          groups.length > 0 ? `Member of ${groups.join(', ')}` : 'In no group',
          'What a folder gives holds for all that is in it',
        )}
      </p>
      <div class="card">
        {items.length === 0 ? (
          <EmptyState icon="lock" title="Nothing">
            They own nothing, nothing is shared with them, and they have made no link.
          </EmptyState>
        ) : (
          <ul class="entries">
            {byName(items).map((place) => (
              <SharedPlace
                key={place.file.id}
                place={place}
                holder={holder}
                lines={[
                  joined(
                    place.mask !== place.grants[0]?.mask && `In all: ${describeAccess(place.permissions)}`,
                    !place.file.path?.endsWith(place.file.id) && place.file.path,
                  ),
                ]}
              />
            ))}
          </ul>
        )}
      </div>
      <Pager next={next} />
      {tokens.length > 0 && (
        <section class="report-part">
          <h2>Tokens</h2>
          <div class="card">
            <ul class="entries">
              {tokens.map(({ id, name, permissions, lastUsedAt, expiresAt }) => (
                <Entry
                  key={id}
                  icon="key"
                  title={name}
                  facts={[
                    permissions.includes('owner') ? 'All of the above' : `At most ${permissions.join(', ')}`,
                    describeUse(lastUsedAt),
                    describeExpiry(expiresAt),
                  ]}
                />
              ))}
            </ul>
          </div>
        </section>
      )}
    </>
  );
}
